package aws

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/aws/aws-sdk-go-v2/aws"
	"github.com/aws/aws-sdk-go-v2/service/autoscaling"
	"github.com/aws/aws-sdk-go-v2/service/autoscaling/types"

	"github.com/punchlist-dev/punchlist/internal/cloud"
	"github.com/punchlist-dev/punchlist/internal/phrase"
	"github.com/punchlist-dev/punchlist/internal/step"
)

type scalingAPI struct {
	describe  op[autoscaling.DescribeAutoScalingGroupsInput, autoscaling.DescribeAutoScalingGroupsOutput, autoscaling.Options]
	terminate op[autoscaling.TerminateInstanceInAutoScalingGroupInput, autoscaling.TerminateInstanceInAutoScalingGroupOutput, autoscaling.Options]
}

func newScalingAPI(cfg aws.Config) scalingAPI {
	c := autoscaling.NewFromConfig(cfg)
	return scalingAPI{c.DescribeAutoScalingGroups, c.TerminateInstanceInAutoScalingGroup}
}

// scalingLoss is an instance that the scenario terminated.
type scalingLoss struct {
	group    string // its ARN
	instance string
	capacity int // that the group then wanted
}

const scalingLosses step.Slot[[]scalingLoss] = "a terminated instance"

func scalingSteps() []step.Def {
	groups := kind[types.AutoScalingGroup]{
		noun: "Auto Scaling group", example: "web", scope: step.Region, list: readScalingGroups, listIAM: []string{"autoscaling:DescribeAutoScalingGroups"},
		id:    func(g types.AutoScalingGroup) string { return aws.ToString(g.AutoScalingGroupName) },
		names: func(g types.AutoScalingGroup) []string { return []string{aws.ToString(g.AutoScalingGroupARN)} },
		// The desired capacity follows the load, so only its limits can drift.
		settings: func(g types.AutoScalingGroup) map[string]string {
			return map[string]string{"size": fmt.Sprintf("%d to %d", aws.ToInt32(g.MinSize), aws.ToInt32(g.MaxSize)), "zones": lines(g.AvailabilityZones)}
		},
	}
	return slices.Concat([]step.Def{groups.exists()}, groups.defs(property[types.AutoScalingGroup]{
		words: "have at least {count:number} healthy instance(s)", example: "have at least 2 healthy instances",
		help: "Counts the instances that are in service and healthy.", test: scalingCountsHealthy,
	}, property[types.AutoScalingGroup]{
		words: "span at least {count:number} zone(s)", example: "span at least 2 zones",
		help: "Counts the availability zones that hold a healthy instance.", test: scalingSpans,
	}), []step.Def{{
		Phrase:  `I terminate one instance of the Auto Scaling group {name}`,
		Help:    "Terminates a healthy instance, which the group must replace; needs --allow-disruption.",
		Example: `When I terminate one instance of the Auto Scaling group "web"`, Disruptive: true, Gives: string(scalingLosses),
		Scope: step.Region, IAM: append([]string{"autoscaling:TerminateInstanceInAutoScalingGroup"}, groups.listIAM...),
		Act: func(a *step.Args) step.Judge { return groups.judgeOne(a.Name("name"), scalingTerminate) },
	}, {
		Phrase:  `the Auto Scaling group {name} should have recovered`,
		Help:    "The terminated instance is gone, and the group's healthy capacity is back.",
		Example: `Then the Auto Scaling group "web" should have recovered within 10 minutes`, Follows: string(scalingLosses),
		Scope: step.Region, IAM: groups.listIAM,
		Check: func(a *step.Args) step.Judge { return groups.judgeOne(a.Name("name"), scalingRecovered) },
	}})
}

func readScalingGroups(c *step.Context) ([]types.AutoScalingGroup, error) {
	return readList(c, c.AWS, "Auto Scaling groups", func(ctx context.Context, cfg aws.Config, token *string) ([]types.AutoScalingGroup, *string, error) {
		out, err := newScalingAPI(cfg).describe(ctx, &autoscaling.DescribeAutoScalingGroupsInput{MaxRecords: new(int32(100)), NextToken: token})
		if err != nil {
			return nil, nil, err
		}
		return out.AutoScalingGroups, out.NextToken, nil
	})
}

func scalingCountsHealthy(a *step.Args) test[types.AutoScalingGroup] {
	want := a.Int("count", 1, mostCounted)
	return func(_ *step.Context, g types.AutoScalingGroup) (step.Finding, error) {
		return step.Finding{Holds: len(scalingHealthy(g)) >= want, Observed: "has " + scalingHealth(g)}, nil
	}
}

func scalingSpans(a *step.Args) test[types.AutoScalingGroup] {
	want := a.Int("count", 1, mostCounted)
	return func(_ *step.Context, g types.AutoScalingGroup) (step.Finding, error) {
		var zones []string
		for _, i := range scalingHealthy(g) {
			zones = append(zones, aws.ToString(i.AvailabilityZone))
		}
		observed := fmt.Sprintf("may use %s, and has healthy instances in %s", listed(g.AvailabilityZones), listed(zones))
		return step.Finding{Holds: len(sorted(zones)) >= want, Observed: observed}, nil
	}
}

func scalingInService(i types.Instance) bool {
	return i.LifecycleState == types.LifecycleStateInService && strings.EqualFold(aws.ToString(i.HealthStatus), "Healthy")
}

func scalingHealthy(g types.AutoScalingGroup) []types.Instance {
	return slices.DeleteFunc(slices.Clone(g.Instances), func(i types.Instance) bool { return !scalingInService(i) })
}

func scalingHealth(g types.AutoScalingGroup) string {
	said := fmt.Sprintf("%s, for a desired capacity of %d", count(len(scalingHealthy(g)), "healthy instance"), aws.ToInt32(g.DesiredCapacity))
	for _, i := range g.Instances {
		if !scalingInService(i) {
			said += fmt.Sprintf("; %s is %s and %s", aws.ToString(i.InstanceId), i.LifecycleState, aws.ToString(i.HealthStatus))
		}
	}
	return said
}

func scalingTerminate(c *step.Context, g types.AutoScalingGroup) (step.Finding, error) {
	losses, _ := scalingLosses.Get(c)
	candidates := slices.DeleteFunc(scalingHealthy(g), func(i types.Instance) bool {
		// A group may go on listing an instance as healthy for a moment after it was terminated.
		lost := slices.ContainsFunc(losses, func(l scalingLoss) bool { return l.instance == aws.ToString(i.InstanceId) })
		return lost || aws.ToBool(i.ProtectedFromScaleIn)
	})
	if len(candidates) == 0 {
		return step.Finding{Observed: "has no instance that is healthy and free of scale-in protection: " + scalingHealth(g)}, nil
	}
	// The same choice every time, so that a recording can be replayed.
	victim := slices.MinFunc(candidates, func(a, b types.Instance) int {
		return cmp.Compare(aws.ToString(a.InstanceId), aws.ToString(b.InstanceId))
	})
	cfg, err := c.AWS.Config(c)
	if err != nil {
		return step.Finding{}, err
	}
	if _, err := newScalingAPI(cfg).terminate(c, &autoscaling.TerminateInstanceInAutoScalingGroupInput{
		InstanceId: victim.InstanceId, ShouldDecrementDesiredCapacity: new(false),
	}); err != nil {
		return step.Finding{}, cloud.Plain(err)
	}
	loss := scalingLoss{aws.ToString(g.AutoScalingGroupARN), aws.ToString(victim.InstanceId), int(aws.ToInt32(g.DesiredCapacity))}
	scalingLosses.Set(c, append(losses, loss))
	return step.Finding{Holds: true, Observed: "has lost " + loss.instance}, nil
}

func scalingRecovered(c *step.Context, g types.AutoScalingGroup) (step.Finding, error) {
	losses, _ := scalingLosses.Get(c)
	want, capacity := int(aws.ToInt32(g.DesiredCapacity)), 0
	var lost []string
	for _, loss := range losses {
		if loss.group == aws.ToString(g.AutoScalingGroupARN) {
			lost, want = append(lost, loss.instance), max(want, loss.capacity)
		}
	}
	if len(lost) == 0 {
		return step.Finding{}, fmt.Errorf("this scenario has terminated no instance of %s", phrase.Quote(aws.ToString(g.AutoScalingGroupName)))
	}
	const hint = `recovery takes minutes: end the step with "within 10 minutes", and see the group's activity history`
	for _, i := range g.Instances {
		if id := aws.ToString(i.InstanceId); slices.Contains(lost, id) && i.LifecycleState != types.LifecycleStateTerminated {
			return step.Finding{Observed: fmt.Sprintf("still has %s, as %s", id, i.LifecycleState), Hint: hint}, nil
		}
		if scalingInService(i) {
			weight, _ := strconv.Atoi(aws.ToString(i.WeightedCapacity)) // without one, an instance counts once
			capacity += max(weight, 1)
		}
	}
	observed := fmt.Sprintf("is rid of %s, and has a healthy capacity of %d of %d", listed(lost), capacity, want)
	return step.Finding{Holds: capacity >= want, Observed: observed, Hint: hint}, nil
}
