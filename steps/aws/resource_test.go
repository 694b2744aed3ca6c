package aws

import (
	"fmt"
	"testing"

	"github.com/punchlist-dev/punchlist/internal/steptest"
	"github.com/punchlist-dev/punchlist/internal/testenv/awsapi"
)

func resourceProof(t *testing.T) workloadProof {
	const properties = `{"DelaySeconds": 5, "FifoQueue": false, "RedrivePolicy": {"maxReceiveCount": 3}, "Tags": [{"Key": "team", "Value": "shop"}]}`
	api := awsapi.Start(t, "")
	api.Answer("cloudformation:GetResource", func(c awsapi.Call) awsapi.Reply {
		switch {
		case c.Args["TypeName"] != "AWS::SQS::Queue":
			return awsapi.Fail(400, "TypeNotFoundException", "The type cannot be found.")
		case c.Args["Identifier"] != "jobs":
			return awsapi.Fail(400, "ResourceNotFoundException", "The resource was not found.")
		}
		return awsapi.OK(fmt.Sprintf(`{"TypeName": "AWS::SQS::Queue", "ResourceDescription": {"Identifier": "jobs", "Properties": %q}}`, properties))
	})
	property := func(path string) string {
		return fmt.Sprintf(`the property %q of the "AWS::SQS::Queue" resource "jobs" should `, path)
	}
	return workloadProof{api: api, rows: []steptest.Row{
		differing(`the "AWS::SQS::Queue" resource %q should exist`, "jobs", "missing"),
		differing(property("RedrivePolicy.maxReceiveCount")+"be at most %d", 3, 2),
		differing(property("FifoQueue")+"be %q", "false", "true"),
		differing(property("Tags.0.Value")+"be %q", "shop", "other"),
		differing(property("Tags")+"contain %q", "team", "owner"),
	}, cases: []steptest.Case{
		secureFail(property("Delay")+"not be 0", "it has DelaySeconds, FifoQueue"),
		secureError(`the "AWS::SQS::Qeueu" resource "jobs" should not exist`, "check the type's spelling"),
	}, values: map[string]string{"AWS::SQS::Queue jobs: FifoQueue": "false", "AWS::SQS::Queue jobs: Tags": ""}}
}
