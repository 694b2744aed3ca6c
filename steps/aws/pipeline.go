package aws

import (
	"cmp"
	"context"
	"fmt"

	"github.com/aws/aws-sdk-go-v2/aws"
	"github.com/aws/aws-sdk-go-v2/aws/arn"
	"github.com/aws/aws-sdk-go-v2/service/codepipeline"
	"github.com/aws/aws-sdk-go-v2/service/codepipeline/types"

	"github.com/punchlist-dev/punchlist/internal/cloud"
	"github.com/punchlist-dev/punchlist/internal/step"
)

type pipelineAPI struct {
	executions op[codepipeline.ListPipelineExecutionsInput, codepipeline.ListPipelineExecutionsOutput, codepipeline.Options]
	state      op[codepipeline.GetPipelineStateInput, codepipeline.GetPipelineStateOutput, codepipeline.Options]
}

func newPipelineAPI(cfg aws.Config) pipelineAPI {
	c := codepipeline.NewFromConfig(cfg)
	return pipelineAPI{c.ListPipelineExecutions, c.GetPipelineState}
}

type pipeline struct {
	name       string
	executions []types.PipelineExecutionSummary // newest first; only the first is sure to be here
}

func pipelineSteps() []step.Def {
	pipelines := kind[pipeline]{
		noun: "pipeline", example: "shop", scope: step.Region, id: func(p pipeline) string { return p.name },
		find: findPipeline, findIAM: []string{"codepipeline:ListPipelineExecutions", "sts:GetCallerIdentity"},
	}
	return append([]step.Def{pipelines.exists()}, pipelines.defs(property[pipeline]{
		words: "have succeeded", help: "The latest CodePipeline execution has succeeded, and was no rollback.",
		iam: []string{"codepipeline:GetPipelineState"}, test: always(pipelineSucceeded),
	})...)
}

func findPipeline(c *step.Context, name string) (*pipeline, error) {
	// The API takes only names, and a pipeline of the same name in another account is another pipeline.
	if parsed, err := arn.Parse(name); err == nil {
		if account, err := c.AWS.AccountID(c); err != nil || account != parsed.AccountID {
			return nil, err
		}
		name = parsed.Resource
	}
	return cloud.Read(c, c.AWS, "pipeline "+name, func(ctx context.Context, cfg aws.Config) (*pipeline, error) {
		executions, err := cloud.Pages(ctx, func(token *string) ([]types.PipelineExecutionSummary, *string, error) {
			out, err := newPipelineAPI(cfg).executions(ctx, &codepipeline.ListPipelineExecutionsInput{
				PipelineName: &name, MaxResults: new(int32(1)), NextToken: token,
			})
			switch {
			case err != nil:
				return nil, nil, err
			case len(out.PipelineExecutionSummaries) > 0:
				return out.PipelineExecutionSummaries, nil, nil
			}
			return nil, out.NextToken, nil
		})
		if cloud.HasCode(err, "PipelineNotFoundException") {
			return nil, nil
		}
		return &pipeline{name, executions}, err
	})
}

func pipelineSucceeded(c *step.Context, p pipeline) (step.Finding, error) {
	if len(p.executions) == 0 {
		return step.Finding{Observed: "has never run"}.Track("", "latest execution", "none"), nil
	}
	latest := p.executions[0]
	id, status := aws.ToString(latest.PipelineExecutionId), string(latest.Status)
	if latest.ExecutionType == types.ExecutionTypeRollback {
		status = "a rollback, " + status
	}
	f := step.Finding{Holds: status == string(types.PipelineExecutionStatusSucceeded), Observed: fmt.Sprintf("last ran as %s, which is %s", id, status)}
	f = f.Track("", "latest execution", status)
	if latest.Status == types.PipelineExecutionStatusFailed {
		// The status has decided the verdict; the state only explains it.
		failures, err := pipelineFailures(c, p, id)
		if f.Observed += failures; err != nil {
			f.Hint = "its stages could not be read: " + err.Error()
		}
	}
	return f, nil
}

func pipelineFailures(c *step.Context, p pipeline, execution string) (said string, err error) {
	stages, err := cloud.Read(c, c.AWS, "stages of the pipeline "+p.name, func(ctx context.Context, cfg aws.Config) ([]types.StageState, error) {
		out, err := newPipelineAPI(cfg).state(ctx, &codepipeline.GetPipelineStateInput{Name: &p.name})
		if err != nil {
			return nil, err
		}
		return out.StageStates, nil
	})
	for _, stage := range stages {
		// A stage that this execution never reached still shows an earlier one.
		if stage.LatestExecution == nil || aws.ToString(stage.LatestExecution.PipelineExecutionId) != execution {
			continue
		}
		for _, action := range stage.ActionStates {
			if run := action.LatestExecution; run != nil && run.Status == types.ActionExecutionStatusFailed {
				why := aws.ToString(cmp.Or(run.ErrorDetails, &types.ErrorDetails{}).Message)
				said += fmt.Sprintf("; %s/%s failed: %s", aws.ToString(stage.StageName), aws.ToString(action.ActionName),
					cmp.Or(why, aws.ToString(run.Summary), "no reason given"))
			}
		}
	}
	return said, err
}
