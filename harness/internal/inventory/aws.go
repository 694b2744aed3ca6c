package inventory

import (
	"context"
	"errors"
	"fmt"
	"strings"

	"github.com/aws/aws-sdk-go-v2/aws"
	"github.com/aws/aws-sdk-go-v2/service/autoscaling"
	scalingtypes "github.com/aws/aws-sdk-go-v2/service/autoscaling/types"
	elb "github.com/aws/aws-sdk-go-v2/service/elasticloadbalancingv2"
	elbtypes "github.com/aws/aws-sdk-go-v2/service/elasticloadbalancingv2/types"

	"github.com/punchlist-dev/punchlist/harness/internal/provision/stack"
	"github.com/punchlist-dev/punchlist/internal/cloud"
)

// search gathers what a group's AWS sources name.
type search struct {
	cfg       aws.Config
	ids       []string
	addresses []string          // targets that are registered by address
	pools     map[string]string // by instance id
	growing   error             // why more instances may yet come
}

func (s *search) run(ctx context.Context, g Group) error {
	if g.ScalingName != "" {
		if err := s.scalingGroup(ctx, g.ScalingName); err != nil {
			return err
		}
	}
	if g.Stack != "" {
		if err := s.stack(ctx, g.Stack); err != nil {
			return err
		}
	}
	if g.TargetGroup != "" {
		return s.targetGroup(ctx, g.TargetGroup)
	}
	return nil
}

func (s *search) scalingGroup(ctx context.Context, name string) error {
	describe := autoscaling.NewFromConfig(s.cfg).DescribeAutoScalingGroups
	if _, short, isARN := strings.Cut(name, ":autoScalingGroupName/"); isARN {
		name = short
	}
	groups, err := cloud.Pages(ctx, func(token *string) ([]scalingtypes.AutoScalingGroup, *string, error) {
		out, err := describe(ctx, &autoscaling.DescribeAutoScalingGroupsInput{AutoScalingGroupNames: []string{name}, NextToken: token})
		if err != nil {
			return nil, nil, err
		}
		return out.AutoScalingGroups, out.NextToken, nil
	})
	if err != nil {
		return err
	}
	if len(groups) == 0 {
		return fmt.Errorf("no Auto Scaling group %q in %s", name, s.cfg.Region)
	}
	capacity := int32(0)
	for _, instance := range groups[0].Instances {
		if instance.LifecycleState != scalingtypes.LifecycleStateInService {
			continue
		}
		id := aws.ToString(instance.InstanceId)
		s.ids, s.pools[id] = append(s.ids, id), name
		weight := int32(1)
		_, _ = fmt.Sscan(aws.ToString(instance.WeightedCapacity), &weight) // most instances have none
		capacity += weight
	}
	if desired := aws.ToInt32(groups[0].DesiredCapacity); capacity < desired {
		s.growing = fmt.Errorf("the Auto Scaling group %q has %d of %d in service", name, capacity, desired)
	}
	return nil
}

func (s *search) stack(ctx context.Context, name string) error {
	resources, err := stack.New(s.cfg).Resources(ctx, name)
	if err != nil {
		return err
	}
	for _, resource := range resources {
		switch resource.Type {
		case "AWS::EC2::Instance":
			s.ids = append(s.ids, resource.ID)
		case "AWS::AutoScaling::AutoScalingGroup":
			if err := s.scalingGroup(ctx, resource.ID); err != nil {
				return err
			}
		}
	}
	return nil
}

func (s *search) targetGroup(ctx context.Context, name string) error {
	client := elb.NewFromConfig(s.cfg)
	in := &elb.DescribeTargetGroupsInput{Names: []string{name}}
	if strings.HasPrefix(name, "arn:") {
		in = &elb.DescribeTargetGroupsInput{TargetGroupArns: []string{name}}
	}
	found, err := client.DescribeTargetGroups(ctx, in)
	if cloud.HasCode(err, "TargetGroupNotFound") || err == nil && len(found.TargetGroups) == 0 {
		return fmt.Errorf("no target group %q in %s", name, s.cfg.Region)
	}
	if err != nil {
		return err
	}
	group := found.TargetGroups[0]
	if kind := group.TargetType; kind == elbtypes.TargetTypeEnumLambda || kind == elbtypes.TargetTypeEnumAlb {
		return errors.New("the target group's targets are of the type " + string(kind) + ", which are not hosts")
	}
	health, err := client.DescribeTargetHealth(ctx, &elb.DescribeTargetHealthInput{TargetGroupArn: group.TargetGroupArn})
	if err != nil {
		return err
	}
	for _, target := range health.TargetHealthDescriptions {
		// An unhealthy target stays: it is the one most worth checking.
		if target.Target == nil || target.TargetHealth != nil && strings.HasSuffix(string(target.TargetHealth.State), "draining") {
			continue
		}
		if id := aws.ToString(target.Target.Id); isInstanceID(id) {
			s.ids = append(s.ids, id)
		} else {
			s.addresses = append(s.addresses, id)
		}
	}
	return nil
}
