package aws

import (
	"cmp"
	"context"
	"fmt"
	"strings"

	"github.com/aws/aws-sdk-go-v2/aws"
	"github.com/aws/aws-sdk-go-v2/service/ec2"
	"github.com/aws/aws-sdk-go-v2/service/ec2/types"

	"github.com/punchlist-dev/punchlist/internal/step"
)

func subnetSteps() []step.Def {
	subnets := kind[types.Subnet]{
		noun: "subnet", example: "app-a", scope: step.Region, randomID: true, list: readSubnets, listIAM: []string{"ec2:DescribeSubnets"},
		id:    func(s types.Subnet) string { return aws.ToString(s.SubnetId) },
		names: func(s types.Subnet) []string { return nameTag(s.Tags) },
	}
	return append([]step.Def{subnets.exists()}, subnets.defs(property[types.Subnet]{
		words: "be private|public", example: "be private", help: "A subnet is public when its route table leads to an internet gateway.",
		iam: []string{"ec2:DescribeRouteTables"}, test: subnetExposure,
	})...)
}

func readSubnets(c *step.Context) ([]types.Subnet, error) {
	return readList(c, c.AWS, "subnets", func(ctx context.Context, cfg aws.Config, token *string) ([]types.Subnet, *string, error) {
		out, err := newNetworkAPI(cfg).subnets(ctx, &ec2.DescribeSubnetsInput{NextToken: token})
		if err != nil {
			return nil, nil, err
		}
		return out.Subnets, out.NextToken, nil
	})
}

// subnetRouteTable returns the table that is associated with a subnet, or else its VPC's main one.
func subnetRouteTable(c *step.Context, s types.Subnet) (*types.RouteTable, error) {
	tables, err := readList(c, c.AWS, "route tables", func(ctx context.Context, cfg aws.Config, token *string) ([]types.RouteTable, *string, error) {
		out, err := newNetworkAPI(cfg).routeTables(ctx, &ec2.DescribeRouteTablesInput{NextToken: token})
		if err != nil {
			return nil, nil, err
		}
		return out.RouteTables, out.NextToken, nil
	})
	if err != nil {
		return nil, err
	}
	var main *types.RouteTable
	for i, table := range tables {
		for _, link := range table.Associations {
			switch state := link.AssociationState; {
			case state != nil && state.State != types.RouteTableAssociationStateCodeAssociated:
			case aws.ToString(link.SubnetId) == aws.ToString(s.SubnetId):
				return &tables[i], nil
			case aws.ToBool(link.Main) && aws.ToString(table.VpcId) == aws.ToString(s.VpcId):
				main = &tables[i]
			}
		}
	}
	if main == nil {
		return nil, fmt.Errorf("ec2:DescribeRouteTables lists no route table for %s", aws.ToString(s.SubnetId))
	}
	return main, nil
}

func subnetExposure(a *step.Args) test[types.Subnet] {
	wantPublic := a.Said("public")
	return func(c *step.Context, s types.Subnet) (step.Finding, error) {
		table, err := subnetRouteTable(c, s)
		if err != nil {
			return step.Finding{}, err
		}
		var routes []string
		for _, r := range table.Routes {
			if gateway := aws.ToString(r.GatewayId); strings.HasPrefix(gateway, "igw-") && r.State != types.RouteStateBlackhole {
				to := cmp.Or(aws.ToString(r.DestinationCidrBlock), aws.ToString(r.DestinationIpv6CidrBlock), aws.ToString(r.DestinationPrefixListId))
				routes = append(routes, to+" to "+gateway)
			}
		}
		id := aws.ToString(table.RouteTableId)
		f := either(len(routes) > 0, "is public: "+id+" routes "+listed(routes), "is private: "+id+" has no route to an internet gateway")
		f.Holds = f.Holds == wantPublic
		return f.Track("", "routes to the internet", lines(routes)), nil
	}
}
