package aws

import (
	"context"
	"fmt"
	"strconv"
	"strings"

	"github.com/aws/aws-sdk-go-v2/aws"
	"github.com/aws/aws-sdk-go-v2/service/accessanalyzer"
	"github.com/aws/aws-sdk-go-v2/service/accessanalyzer/types"
	"github.com/aws/aws-sdk-go-v2/service/securityhub"

	"github.com/punchlist-dev/punchlist/internal/cloud"
	"github.com/punchlist-dev/punchlist/internal/step"
)

// oversightSteps are about the services that watch an account.
func oversightSteps() []step.Def {
	return step.Group("AWS: oversight", append(recorderSteps(), step.Def{
		Phrase: "[IAM] Access Analyzer should be enabled", Help: "An analyzer of external access is active in the region.",
		Example: "Then Access Analyzer should be enabled", Scope: step.Region, IAM: []string{"access-analyzer:ListAnalyzers"},
		Check: func(*step.Args) step.Judge { return analyzerEnabled },
	}, step.Def{
		Phrase: "Security Hub should be enabled", Help: "The account is subscribed to Security Hub in the region.",
		Example: "Then Security Hub should be enabled", Scope: step.Region, IAM: []string{"securityhub:DescribeHub"},
		Check: func(*step.Args) step.Judge { return hubEnabled },
	})...)
}

func analyzerEnabled(c *step.Context) (step.Finding, error) {
	analyzers, err := readList(c, c.AWS, "analyzers", func(ctx context.Context, cfg aws.Config, token *string) ([]types.AnalyzerSummary, *string, error) {
		out, err := accessanalyzer.NewFromConfig(cfg).ListAnalyzers(ctx, &accessanalyzer.ListAnalyzersInput{NextToken: token})
		if err != nil {
			return nil, nil, err
		}
		return out.Analyzers, out.NextToken, nil
	})
	f := step.Finding{Observed: "there are no analyzers"}
	var described []string
	for _, a := range analyzers {
		external := a.Type == types.TypeAccount || a.Type == types.TypeOrganization
		f.Holds = f.Holds || external && a.Status == types.AnalyzerStatusActive
		described = append(described, fmt.Sprintf("%s (%s, %s)", aws.ToString(a.Name), a.Type, a.Status))
		f.Observed = "the analyzers are " + listed(described)
	}
	if !f.Holds {
		f.Hint = "aws accessanalyzer create-analyzer --type ACCOUNT --analyzer-name NAME, in this region"
	}
	return f.Track("Access Analyzer", "analyzers", lines(described)), err
}

func hubEnabled(c *step.Context) (step.Finding, error) {
	hub, err := readCall(c, c.AWS, "hub", func(ctx context.Context, cfg aws.Config) (*securityhub.DescribeHubOutput, error) {
		out, err := securityhub.NewFromConfig(cfg).DescribeHub(ctx, &securityhub.DescribeHubInput{})
		// The same code also means a missing permission, so only its message can say that the hub is off.
		if cloud.HasCode(err, "InvalidAccessException") && strings.Contains(err.Error(), "not subscribed") {
			return nil, nil
		}
		return out, err
	}, "ResourceNotFoundException")
	f := either(hub != nil, "it is enabled", "the account is not subscribed in this region")
	return f.Track("Security Hub", "enabled", strconv.FormatBool(f.Holds)), err
}
