package aws

import (
	"fmt"
	"reflect"
	"testing"

	"github.com/punchlist-dev/punchlist/internal/steptest"
	"github.com/punchlist-dev/punchlist/internal/testenv/awsapi"
	"github.com/punchlist-dev/punchlist/reports"
)

func kindPage(next string, fileSystems string) awsapi.Reply {
	return awsapi.OK(fmt.Sprintf(`{"NextMarker": %q, "FileSystems": [%s]}`, next, fileSystems))
}

func TestKindOverPages(t *testing.T) {
	const action = "elasticfilesystem:DescribeFileSystems"
	api, env := securityStandIn(t)
	api.Answer(action, func(c awsapi.Call) awsapi.Reply {
		if c.Region != "us-east-1" {
			return kindPage("", `{"FileSystemId": "fs-9"}`)
		}
		return map[string]awsapi.Reply{
			"":      kindPage("empty", `{"FileSystemId": "fs-3", "Name": "twin"}, {"FileSystemId": "fs-1", "Name": "twin", "Encrypted": true}`),
			"empty": kindPage("last", ""),
			"last":  kindPage("", `{"FileSystemId": "fs-2", "Name": "uploads"}`),
		}[c.Args["Marker"]]
	})
	o := steptest.Expect(t, Steps(), env,
		secureFail(`every EFS file system should be encrypted`, "2 of 3 EFS file systems"),
		secureFail(`every EFS file system should not be encrypted`, "fs-1 (twin) is encrypted"),
		secureFail(`no EFS file system should be encrypted`, "1 of 3"),
		secureFail(`no EFS file system should not be encrypted`, "2 of 3"),
		securePass(`the EFS file system "uploads" should exist`, ""),
		securePass(`the EFS file system "fs-1" should be encrypted`, ""),
		securePass(`the EFS file system "arn:aws:elasticfilesystem:us-east-1:111122223333:file-system/fs-1" should be encrypted`, ""),
		secureFail(`the EFS file system "arn:aws:elasticfilesystem:eu-west-1:111122223333:file-system/fs-9" should not exist`, ""),
		secureError(`the EFS file system "twin" should exist`, "fs-1, fs-3"),
		secureError(`the EFS file system "twin" should not exist`, "fits 2"),
		secureFail(`the EFS file system "upload" should be encrypted`, `in us-east-1; did you mean "uploads"`),
		secureFail(`the EFS file system "upload" should not be encrypted`, "there is no"),
	)
	want := []reports.Offender{{Resource: "fs-2", Problem: "(uploads) is not encrypted"}, {Resource: "fs-3", Problem: "(twin) is not encrypted"}}
	if got := o.Results.Cases[0].Steps[0].Offenders; !reflect.DeepEqual(got, want) {
		t.Errorf("offenders: got %v, want %v", got, want)
	}
	if calls := api.Calls(); len(calls) != 4 {
		t.Errorf("want three pages and one call in the other region, got %v", calls)
	}

	api.Always(action, kindPage("again", ""))
	steptest.Expect(t, Steps(), env, secureError(`the EFS file system "uploads" should not exist`, "repeated a page token"))

	api.Always(action, awsapi.Fail(400, "ExpiredTokenException", "The security token included in the request is expired"))
	steptest.Expect(t, Steps(), env, secureError(`every EFS file system should be encrypted`, action))

	api.Always(action, kindPage("", ""))
	steptest.Expect(t, Steps(), env,
		securePass(`every EFS file system should be encrypted`, "there are no EFS file systems"),
		securePass(`every EFS file system should not be encrypted`, "there are no EFS file systems"),
		securePass(`no EFS file system should be encrypted`, "there are no EFS file systems"),
	)
}
