package aws

import (
	"cmp"
	"context"
	"fmt"
	"path"
	"slices"
	"strings"
	"time"

	"github.com/aws/aws-sdk-go-v2/aws"
	cfn "github.com/aws/aws-sdk-go-v2/service/cloudformation"
	"github.com/aws/aws-sdk-go-v2/service/cloudformation/types"

	"github.com/punchlist-dev/punchlist/internal/cloud"
	"github.com/punchlist-dev/punchlist/internal/step"
	"github.com/punchlist-dev/punchlist/reports"
)

// stackDriftLimit is on one stack's detection, which AWS says can take several minutes.
const stackDriftLimit = 15 * time.Minute

// stackDriftImplied are not called, but CloudFormation asks for them when it detects drift.
var stackDriftImplied = []string{"cloudformation:BatchDescribeTypeConfigurations", "cloudformation:DetectStackResourceDrift"}

func stackDriftProperty() property[types.Stack] {
	return property[types.Stack]{
		words: "have drifted", example: "not have drifted", help: "Runs drift detection on the stack and its nested stacks, and waits for it.",
		iam: append([]string{
			iamListStackResources, "cloudformation:DetectStackDrift",
			"cloudformation:DescribeStackDriftDetectionStatus", "cloudformation:DescribeStackResourceDrifts",
		}, stackDriftImplied...),
		test: always(stackDrifted),
	}
}

func stackDrifted(c *step.Context, s types.Stack) (step.Finding, error) {
	root := stackResource{kind: nestedStackType, id: aws.ToString(s.StackId)}
	resources, err := stackResources(c, []string{root.id}, "")
	if err != nil {
		return step.Finding{}, err
	}
	// Detection does not look into nested stacks by itself.
	stacks := slices.DeleteFunc(append(resources, root), func(r stackResource) bool { return r.kind != nestedStackType || r.id == "" })
	found, err := cloud.Map(c, stacks, func(ctx context.Context, stack stackResource) ([]reports.Offender, error) {
		drifts, err := cloud.Read(ctx, c.AWS, "drift of the stack "+stack.id, func(ctx context.Context, cfg aws.Config) ([]reports.Offender, error) {
			return detectStackDrift(ctx, newStackAPI(cfg), stack.id)
		})
		drifts = slices.Clone(drifts)
		for i := range drifts {
			drifts[i].Resource = path.Join(stack.path, drifts[i].Resource)
		}
		return drifts, err
	})
	f := step.Finding{Offenders: slices.Concat(found...), Observed: "is in sync with its template"}
	var drifted []string
	for _, o := range f.Offenders {
		drifted = append(drifted, o.Resource+" "+o.Problem)
	}
	if f.Holds = len(drifted) > 0; f.Holds {
		f.Observed = "has drifted in " + count(len(drifted), "resource")
	}
	return f.Track("", "drift", lines(drifted)), err
}

// detectStackDrift names the properties that differ but not their values, which may be secret.
func detectStackDrift(ctx context.Context, api stackAPI, id string) ([]reports.Offender, error) {
	status, err := awaitStackDrift(ctx, api, id)
	if err != nil {
		return nil, err
	}
	complete := status.DetectionStatus == types.StackDriftDetectionStatusDetectionComplete
	if complete && status.StackDriftStatus == types.StackDriftStatusInSync {
		return nil, nil
	}
	// Drift in a part is no verdict on the whole: a waiver of that part would hide that the rest was not checked.
	if drifted := status.StackDriftStatus == types.StackDriftStatusDrifted; !complete || !drifted {
		why := cmp.Or(aws.ToString(status.DetectionStatusReason), string(status.StackDriftStatus))
		if drifted {
			why += "; some of what it did check has drifted"
		}
		return nil, step.WithHint(fmt.Errorf("drift detection could not check all of %s: %s", id, why),
			"drift detection needs permission to read each resource of the stack")
	}
	drifts, err := cloud.Pages(ctx, func(token *string) ([]types.StackResourceDrift, *string, error) {
		out, err := api.drifts(ctx, &cfn.DescribeStackResourceDriftsInput{
			StackName: &id, NextToken: token,
			StackResourceDriftStatusFilters: []types.StackResourceDriftStatus{types.StackResourceDriftStatusModified, types.StackResourceDriftStatusDeleted},
		})
		if err != nil {
			return nil, nil, err
		}
		return out.StackResourceDrifts, out.NextToken, nil
	})
	var offenders []reports.Offender
	for _, drift := range drifts {
		problem := "was " + strings.ToLower(string(drift.StackResourceDriftStatus))
		var properties []string
		for _, difference := range drift.PropertyDifferences {
			properties = append(properties, aws.ToString(difference.PropertyPath))
		}
		if len(properties) > 0 {
			problem += " at " + listed(properties)
		}
		offenders = append(offenders, reports.Offender{Resource: aws.ToString(drift.LogicalResourceId), Problem: problem})
	}
	if err == nil && len(offenders) == 0 {
		err = fmt.Errorf("CloudFormation says that %s has drifted, but names no resource that has", id)
	}
	return offenders, err
}

func awaitStackDrift(ctx context.Context, api stackAPI, id string) (*cfn.DescribeStackDriftDetectionStatusOutput, error) {
	started, err := api.detectDrift(ctx, &cfn.DetectStackDriftInput{StackName: &id})
	if err != nil {
		return nil, err
	}
	ctx, cancel := context.WithTimeoutCause(ctx, stackDriftLimit, fmt.Errorf("drift detection on %s has not finished in %s", id, stackDriftLimit))
	defer cancel()
	for pause := 250 * time.Millisecond; ; pause = min(2*pause, 5*time.Second) {
		status, err := api.driftStatus(ctx, &cfn.DescribeStackDriftDetectionStatusInput{StackDriftDetectionId: started.StackDriftDetectionId})
		if err != nil || status.DetectionStatus != types.StackDriftDetectionStatusDetectionInProgress {
			return status, err
		}
		select {
		case <-time.After(pause):
		case <-ctx.Done():
			return nil, context.Cause(ctx)
		}
	}
}
