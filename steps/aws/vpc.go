package aws

import (
	"cmp"
	"context"
	"fmt"
	"net/netip"
	"slices"

	"github.com/aws/aws-sdk-go-v2/aws"
	"github.com/aws/aws-sdk-go-v2/service/ec2"
	"github.com/aws/aws-sdk-go-v2/service/ec2/types"
	"go4.org/netipx"

	"github.com/punchlist-dev/punchlist/internal/step"
)

func vpcSteps() []step.Def {
	vpcs := kind[types.Vpc]{
		noun: "VPC", example: "main", scope: step.Region, randomID: true, list: readVPCs, listIAM: []string{"ec2:DescribeVpcs"},
		id:       func(v types.Vpc) string { return aws.ToString(v.VpcId) },
		names:    func(v types.Vpc) []string { return nameTag(v.Tags) },
		settings: func(v types.Vpc) map[string]string { return map[string]string{"ranges": lines(vpcRanges(v))} },
	}
	return append([]step.Def{vpcs.exists()}, vpcs.defs(property[types.Vpc]{
		words: "have flow logs [of rejected traffic]", example: "have flow logs",
		help: "A flow log of the whole VPC is active, and its delivery is not failing.", iam: []string{"ec2:DescribeFlowLogs"}, test: vpcFlowLogs,
	})...)
}

func readVPCs(c *step.Context) ([]types.Vpc, error) {
	return readList(c, c.AWS, "VPCs", func(ctx context.Context, cfg aws.Config, token *string) ([]types.Vpc, *string, error) {
		out, err := newNetworkAPI(cfg).vpcs(ctx, &ec2.DescribeVpcsInput{NextToken: token})
		if err != nil {
			return nil, nil, err
		}
		return out.Vpcs, out.NextToken, nil
	})
}

func vpcRanges(v types.Vpc) []string {
	inUse := func(s *types.VpcCidrBlockState) bool {
		return s == nil || s.State == types.VpcCidrBlockStateCodeAssociated
	}
	ranges := []string{aws.ToString(v.CidrBlock)}
	for _, block := range v.CidrBlockAssociationSet {
		if inUse(block.CidrBlockState) {
			ranges = append(ranges, aws.ToString(block.CidrBlock))
		}
	}
	for _, block := range v.Ipv6CidrBlockAssociationSet {
		if inUse(block.Ipv6CidrBlockState) {
			ranges = append(ranges, aws.ToString(block.Ipv6CidrBlock))
		}
	}
	return ranges
}

// vpcAddresses returns a VPC's IPv4 addresses, and its IPv6 ones.
func vpcAddresses(c *step.Context, id string) ([]*netipx.IPSet, error) {
	all, err := readVPCs(c)
	if err != nil {
		return nil, err
	}
	i := slices.IndexFunc(all, func(v types.Vpc) bool { return aws.ToString(v.VpcId) == id })
	if i < 0 {
		return nil, fmt.Errorf("ec2:DescribeVpcs does not list the VPC %q", id)
	}
	isIPv4 := map[bool][]netip.Prefix{}
	for _, text := range vpcRanges(all[i]) {
		p, err := parseRange(text)
		if err != nil {
			return nil, err
		}
		isIPv4[p.Addr().Is4()] = append(isIPv4[p.Addr().Is4()], p)
	}
	return []*netipx.IPSet{addressSet(isIPv4[true]...), addressSet(isIPv4[false]...)}, nil
}

func vpcFlowLogs(a *step.Args) test[types.Vpc] {
	rejected := a.Said("rejected")
	return func(c *step.Context, v types.Vpc) (step.Finding, error) {
		logs, err := readList(c, c.AWS, "flow logs", func(ctx context.Context, cfg aws.Config, token *string) ([]types.FlowLog, *string, error) {
			out, err := newNetworkAPI(cfg).flowLogs(ctx, &ec2.DescribeFlowLogsInput{NextToken: token})
			if err != nil {
				return nil, nil, err
			}
			return out.FlowLogs, out.NextToken, nil
		})
		f := step.Finding{Observed: "has no flow logs"}
		var described []string
		for _, l := range logs {
			if aws.ToString(l.ResourceId) != aws.ToString(v.VpcId) {
				continue
			}
			text := fmt.Sprintf("%s traffic to %s", l.TrafficType, cmp.Or(aws.ToString(l.LogDestination), aws.ToString(l.LogGroupName)))
			switch {
			case aws.ToString(l.FlowLogStatus) != "ACTIVE":
				text += " (not active)"
			case aws.ToString(l.DeliverLogsStatus) == "FAILED":
				text += " (failing: " + aws.ToString(l.DeliverLogsErrorMessage) + ")"
			case !rejected || l.TrafficType != types.TrafficTypeAccept:
				f.Holds = true
			}
			described = append(described, text)
			f.Observed = "logs " + listed(described)
		}
		return f.Track("", "flow logs", lines(described)), err
	}
}
