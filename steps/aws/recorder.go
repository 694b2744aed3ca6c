package aws

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/aws/aws-sdk-go-v2/aws"
	config "github.com/aws/aws-sdk-go-v2/service/configservice"
	"github.com/aws/aws-sdk-go-v2/service/configservice/types"

	"github.com/punchlist-dev/punchlist/internal/cloud"
	"github.com/punchlist-dev/punchlist/internal/step"
	"github.com/punchlist-dev/punchlist/reports"
)

func recorderSteps() []step.Def {
	iam := []string{"config:DescribeConfigurationRecorderStatus", "config:DescribeConfigurationRecorders"}
	return []step.Def{{
		Phrase: "AWS Config should be recording [all resource types]", Help: "The region's recorder is on, and its last recording did not fail.",
		Example: "Then AWS Config should be recording", Scope: step.Region, IAM: iam, Check: recorderRecords,
	}, {
		Phrase: "AWS Config should be recording IAM in some region", Help: "In at least one enabled region, a working recorder takes IAM's resources.",
		Example: "Then AWS Config should be recording IAM in some region", Scope: step.Account, IAM: append(iam, "ec2:DescribeRegions"),
		Check: func(*step.Args) step.Judge { return someRecorderHasIAM },
	}, {
		Phrase: "the Config rule {name} should be compliant", Help: "All resources that the rule evaluated comply; with no results, it is an error.",
		Example: `Then the Config rule "encrypted-volumes" should be compliant`, Scope: step.Region,
		IAM: []string{"config:DescribeComplianceByConfigRule", "config:GetComplianceDetailsByConfigRule"}, Check: configRuleCompliant,
	}}
}

type recorderAPI struct {
	recorders  op[config.DescribeConfigurationRecordersInput, config.DescribeConfigurationRecordersOutput, config.Options]
	status     op[config.DescribeConfigurationRecorderStatusInput, config.DescribeConfigurationRecorderStatusOutput, config.Options]
	compliance op[config.DescribeComplianceByConfigRuleInput, config.DescribeComplianceByConfigRuleOutput, config.Options]
	details    op[config.GetComplianceDetailsByConfigRuleInput, config.GetComplianceDetailsByConfigRuleOutput, config.Options]
}

func newRecorderAPI(cfg aws.Config) recorderAPI {
	c := config.NewFromConfig(cfg)
	return recorderAPI{c.DescribeConfigurationRecorders, c.DescribeConfigurationRecorderStatus, c.DescribeComplianceByConfigRule, c.GetComplianceDetailsByConfigRule}
}

// recorder is a region's one customer managed recorder.
type recorder struct {
	fault         string // why it does not record
	scope         string
	regional, iam bool // whether it takes all of these types
}

func readRecorder(c *step.Context, s *cloud.Session) (recorder, error) {
	return cloud.Read(c, s, "recorder", func(ctx context.Context, cfg aws.Config) (recorder, error) {
		api := newRecorderAPI(cfg)
		found, err := api.recorders(ctx, &config.DescribeConfigurationRecordersInput{})
		if err != nil || len(found.ConfigurationRecorders) == 0 {
			return recorder{fault: "there is no recorder", scope: "nothing"}, err
		}
		r := recorderOf(found.ConfigurationRecorders[0].RecordingGroup)
		out, err := api.status(ctx, &config.DescribeConfigurationRecorderStatusInput{})
		if err != nil {
			return r, err
		}
		switch statuses := out.ConfigurationRecordersStatus; {
		case len(statuses) == 0 || !statuses[0].Recording:
			r.fault = "the recorder is stopped"
		case strings.EqualFold(string(statuses[0].LastStatus), string(types.RecorderStatusFailure)):
			r.fault = "the recorder is on, but failing: " + cmp.Or(aws.ToString(statuses[0].LastErrorMessage), aws.ToString(statuses[0].LastErrorCode))
		}
		return r, nil
	})
}

func recorderOf(group *types.RecordingGroup) recorder {
	iamTypes := []string{"AWS::IAM::Group", "AWS::IAM::Policy", "AWS::IAM::Role", "AWS::IAM::User"}
	names := func(resourceTypes []types.ResourceType) (all []string, ofIAM int) {
		for _, t := range resourceTypes {
			if all = append(all, string(t)); slices.Contains(iamTypes, string(t)) {
				ofIAM++
			}
		}
		return all, ofIAM
	}
	switch {
	case group != nil && group.AllSupported && group.IncludeGlobalResourceTypes:
		return recorder{scope: "all resource types", regional: true, iam: true}
	case group == nil || group.AllSupported:
		return recorder{scope: "all resource types but IAM's", regional: true}
	case group.RecordingStrategy != nil && group.RecordingStrategy.UseOnly == types.RecordingStrategyTypeExclusionByResourceTypes:
		left, ofIAM := names(cmp.Or(group.ExclusionByResourceTypes, &types.ExclusionByResourceTypes{}).ResourceTypes)
		return recorder{scope: "all resource types but " + listed(left), regional: len(left) == ofIAM, iam: ofIAM == 0}
	}
	taken, ofIAM := names(group.ResourceTypes)
	return recorder{scope: "only " + listed(taken), iam: ofIAM == len(iamTypes)}
}

func recorderRecords(a *step.Args) step.Judge {
	allTypes := a.Said("all resource types")
	return func(c *step.Context) (step.Finding, error) {
		r, err := readRecorder(c, c.AWS)
		f := step.Finding{Holds: r.fault == "" && (r.regional || !allTypes), Observed: cmp.Or(r.fault, "it records "+r.scope)}
		return f.Track("AWS Config", "recording", strconv.FormatBool(r.fault == "")).Track("AWS Config", "scope", r.scope), err
	}
}

func someRecorderHasIAM(c *step.Context) (step.Finding, error) {
	regions, err := c.AWS.EnabledRegions(c)
	if err != nil {
		return step.Finding{}, err
	}
	type answer struct {
		recorder
		err error
	}
	answers, err := cloud.Map(c, regions, func(_ context.Context, region string) (answer, error) {
		r, err := readRecorder(c, c.AWS.In(region))
		return answer{r, err}, nil
	})
	var recording []string
	for i, a := range answers {
		if err = cmp.Or(err, a.err); a.err == nil && a.fault == "" && a.iam {
			recording = append(recording, regions[i])
		}
	}
	if len(recording) > 0 { // whatever the regions that refused would have said
		return step.Finding{Holds: true, Observed: "it is recorded in " + listed(recording)}, nil
	}
	return step.Finding{Observed: "it is recorded in none of " + count(len(regions), "region")}, err
}

func configRuleCompliant(a *step.Args) step.Judge {
	name := a.Name("name")
	return func(c *step.Context) (step.Finding, error) {
		rules, err := readList(c, c.AWS, "rule "+name, func(ctx context.Context, cfg aws.Config, token *string) ([]types.ComplianceByConfigRule, *string, error) {
			out, err := newRecorderAPI(cfg).compliance(ctx, &config.DescribeComplianceByConfigRuleInput{ConfigRuleNames: []string{name}, NextToken: token})
			if err != nil {
				return nil, nil, err
			}
			return out.ComplianceByConfigRules, out.NextToken, nil
		})
		if cloud.HasCode(err, "NoSuchConfigRuleException") {
			return step.Absent(fmt.Sprintf("there is no Config rule %q in this region", name)), nil
		}
		if err != nil {
			return step.Finding{}, err
		}
		var state types.ComplianceType
		if len(rules) > 0 && rules[0].Compliance != nil {
			state = rules[0].Compliance.ComplianceType
		}
		f := step.Finding{Holds: true, Observed: "it is " + string(state)}.Track("Config rule "+name, "compliance", string(state))
		switch state {
		case types.ComplianceTypeCompliant:
		case types.ComplianceTypeNonCompliant:
			f.Holds = false
			f.Offenders, err = configRuleOffenders(c, name)
		default:
			err = step.WithHint(fmt.Errorf("the rule has no results (%s)", cmp.Or(state, types.ComplianceTypeInsufficientData)),
				"it has not run yet, its function is failing, or no resource is in its scope")
		}
		return f, err
	}
}

func configRuleOffenders(c *step.Context, name string) ([]reports.Offender, error) {
	results, err := readList(c, c.AWS, "offenders of "+name, func(ctx context.Context, cfg aws.Config, token *string) ([]types.EvaluationResult, *string, error) {
		out, err := newRecorderAPI(cfg).details(ctx, &config.GetComplianceDetailsByConfigRuleInput{
			ConfigRuleName: &name, ComplianceTypes: []types.ComplianceType{types.ComplianceTypeNonCompliant}, Limit: 100, NextToken: token,
		})
		if err != nil {
			return nil, nil, err
		}
		return out.EvaluationResults, out.NextToken, nil
	})
	var offenders []reports.Offender
	for _, r := range results {
		if id := r.EvaluationResultIdentifier; id != nil && id.EvaluationResultQualifier != nil {
			of := id.EvaluationResultQualifier
			problem := aws.ToString(of.ResourceType) + ": " + cmp.Or(aws.ToString(r.Annotation), "not compliant")
			offenders = append(offenders, reports.Offender{Resource: aws.ToString(of.ResourceId), Problem: problem})
		}
	}
	slices.SortFunc(offenders, func(a, b reports.Offender) int { return cmp.Compare(a.Resource, b.Resource) })
	return offenders, err
}
