package aws

import (
	"encoding/json"
	"testing"

	"github.com/aws/aws-sdk-go-v2/service/configservice/types"

	"github.com/punchlist-dev/punchlist/internal/steptest"
	"github.com/punchlist-dev/punchlist/internal/testenv/awsapi"
)

func TestOversightVerdicts(t *testing.T) {
	const rule = "config:DescribeComplianceByConfigRule"
	api, env := securityStandIn(t)
	api.Always("access-analyzer:ListAnalyzers", awsapi.OK(`{"analyzers": [
		{"name": "idle", "type": "ACCOUNT_UNUSED_ACCESS", "status": "ACTIVE"}, {"name": "off", "type": "ACCOUNT", "status": "DISABLED"}]}`))
	api.Always("securityhub:DescribeHub", awsapi.Fail(401, "InvalidAccessException", "The account doesn't have permission to perform this action."))
	api.Always("config:DescribeConfigurationRecorders", awsapi.OK(`{"ConfigurationRecorders": [{"name": "default"}]}`))
	api.Always("config:DescribeConfigurationRecorderStatus",
		awsapi.OK(`{"ConfigurationRecordersStatus": [{"recording": true, "lastStatus": "FAILURE", "lastErrorMessage": "no role"}]}`))
	api.Always(rule, awsapi.Fail(400, "NoSuchConfigRuleException", "no such rule"))
	securityAnswer(api, rule, "ConfigRuleNames", `["new"]`, securityCompliance("INSUFFICIENT_DATA"))
	securityAnswer(api, rule, "ConfigRuleNames", `["broken"]`, securityCompliance("NON_COMPLIANT"))
	api.Always("config:GetComplianceDetailsByConfigRule", awsapi.OK(`{"NextToken": "more"}`))
	securityAnswer(api, "config:GetComplianceDetailsByConfigRule", "NextToken", "more", awsapi.OK(`{"EvaluationResults": [{"Annotation": "plain",
		"EvaluationResultIdentifier": {"EvaluationResultQualifier": {"ResourceId": "vol-1", "ResourceType": "AWS::EC2::Volume"}}}]}`))
	steptest.Expect(t, Steps(), env,
		secureFail("Access Analyzer should be enabled", "off (ACCOUNT, DISABLED)"),
		secureError("Security Hub should not be enabled", "securityhub:DescribeHub"),
		secureFail("AWS Config should be recording", "failing: no role"),
		secureFail(`the Config rule "missing" should not be compliant`, "there is no"),
		secureError(`the Config rule "new" should not be compliant`, "no results"),
		secureFail(`the Config rule "broken" should be compliant`, "{vol-1 AWS::EC2::Volume: plain"),
	)
}

func TestRecorderScope(t *testing.T) {
	excluding := func(resourceType string) string {
		return `{"recordingStrategy": {"useOnly": "EXCLUSION_BY_RESOURCE_TYPES"}, "exclusionByResourceTypes": {"resourceTypes": ["` + resourceType + `"]}}`
	}
	for document, want := range map[string]struct{ regional, iam bool }{
		`null`:                   {true, false},
		`{"allSupported": true}`: {true, false},
		`{"allSupported": true, "includeGlobalResourceTypes": true}`: {true, true},
		excluding("AWS::IAM::Role"):                                  {true, false},
		excluding("AWS::EC2::Instance"):                              {false, true},
		`{"resourceTypes": ["AWS::IAM::Role"]}`:                      {false, false},
	} {
		var group *types.RecordingGroup
		if err := json.Unmarshal([]byte(document), &group); err != nil {
			t.Fatal(err)
		}
		if got := recorderOf(group); got.regional != want.regional || got.iam != want.iam {
			t.Errorf("%s: got %+v, want %+v", document, got, want)
		}
	}
}
