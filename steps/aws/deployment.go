package aws

import (
	"context"
	"fmt"

	"github.com/aws/aws-sdk-go-v2/aws"
	"github.com/aws/aws-sdk-go-v2/service/codedeploy"
	"github.com/aws/aws-sdk-go-v2/service/codedeploy/types"

	"github.com/punchlist-dev/punchlist/internal/cloud"
	"github.com/punchlist-dev/punchlist/internal/step"
)

type deploymentAPI struct {
	group      op[codedeploy.GetDeploymentGroupInput, codedeploy.GetDeploymentGroupOutput, codedeploy.Options]
	deployment op[codedeploy.GetDeploymentInput, codedeploy.GetDeploymentOutput, codedeploy.Options]
}

func newDeploymentAPI(cfg aws.Config) deploymentAPI {
	c := codedeploy.NewFromConfig(cfg)
	return deploymentAPI{c.GetDeploymentGroup, c.GetDeployment}
}

func deploymentStep() step.Def {
	return step.Def{
		Phrase:  `the last deployment of {application} to {group} should have succeeded`,
		Help:    "The latest CodeDeploy deployment to the group has succeeded, and was no automatic rollback.",
		Example: `Then the last deployment of "shop" to "production" should have succeeded`,
		Scope:   step.Region, IAM: []string{"codedeploy:GetDeploymentGroup", "codedeploy:GetDeployment"},
		Check: func(a *step.Args) step.Judge {
			application, group := a.Name("application"), a.Name("group")
			return func(c *step.Context) (step.Finding, error) {
				fact := fmt.Sprintf("last deployment of %q to %q", application, group)
				return cloud.Read(c, c.AWS, fact, func(ctx context.Context, cfg aws.Config) (step.Finding, error) {
					return lastDeployment(ctx, newDeploymentAPI(cfg), application, group)
				})
			}
		},
	}
}

func lastDeployment(ctx context.Context, api deploymentAPI, application, group string) (step.Finding, error) {
	found, err := api.group(ctx, &codedeploy.GetDeploymentGroupInput{ApplicationName: &application, DeploymentGroupName: &group})
	switch {
	case cloud.HasCode(err, "ApplicationDoesNotExistException"):
		return step.Absent(fmt.Sprintf("there is no application %q", application)), nil
	case cloud.HasCode(err, "DeploymentGroupDoesNotExistException"):
		return step.Absent(fmt.Sprintf("%q has no deployment group %q", application, group)), nil
	case err != nil:
		return step.Finding{}, err
	case found.DeploymentGroupInfo == nil || found.DeploymentGroupInfo.LastAttemptedDeployment == nil:
		return step.Absent("nothing has been deployed there"), nil
	}
	id := found.DeploymentGroupInfo.LastAttemptedDeployment.DeploymentId
	out, err := api.deployment(ctx, &codedeploy.GetDeploymentInput{DeploymentId: id})
	if err != nil {
		return step.Finding{}, err
	}
	d := out.DeploymentInfo
	if d == nil {
		return step.Finding{}, fmt.Errorf("codedeploy:GetDeployment said nothing of %s", aws.ToString(id))
	}
	status := string(d.Status)
	if d.Creator == types.DeploymentCreatorCodeDeployRollback || d.Creator == types.DeploymentCreatorCloudFormationRollback {
		status = "a rollback, " + status
	}
	f := step.Finding{Holds: status == string(types.DeploymentStatusSucceeded), Observed: aws.ToString(id) + " is " + status}
	if d.ErrorInformation != nil {
		f.Observed += ": " + aws.ToString(d.ErrorInformation.Message)
	}
	return f.Track("deployment group "+application+"/"+group, "last deployment", status), nil
}
