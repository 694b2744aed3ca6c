package aws

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/punchlist-dev/punchlist/internal/phrase"
	"github.com/punchlist-dev/punchlist/internal/steptest"
	"github.com/punchlist-dev/punchlist/internal/testenv/awsapi"
	"github.com/punchlist-dev/punchlist/reports"
)

// securityRows prove each check on the two accounts of newSecuritySite.
func securityRows(secure, insecure *steptest.Env) (rows []steptest.Row) {
	for _, text := range []string{
		`CloudTrail should be compliant`,
		`CloudTrail should record all management events in every region`,
		`CloudTrail should record reads of S3 objects in every region`,
		`CloudTrail should record writes to S3 objects in every region`,
		`the trail "main" should be logging`,
		`the trail "main" should be multi-region`,
		`every trail should validate its log files`,
		`the trail "main" should record all management events`,
		`the trail "main" should be encrypted with KMS`,
		`the trail "main" should deliver to a private bucket`,
		`every trail should deliver to a bucket with access logs`,
		`the trail "main" should have delivered within the last 2 days`,
		`the security group "web" should allow port 443 from the internet`,
		`the security group "web" should allow port 443 from "10.0.0.0/8"`,
		`the security group "web" should allow port 8080 from the group "balancer"`,
		"only these ports should be open to the internet:\n| 443 |",
		`no default security group should have any rules`,
		`the VPC "main" should have flow logs`,
		`the subnet "app" should be private`,
		`no network ACL should allow port 22 from the internet`,
		`the bucket "${env.BUCKET}" should have the object "releases/app 1.zip"`,
		`no bucket should be public`,
		`the database "orders" should be available`,
		`every database should be encrypted`,
		`the database "orders" should be multi-AZ`,
		`the database "orders" should take minor upgrades automatically`,
		`the database "orders" should keep backups for at least 7 days`,
		`the KMS key "alias/app" should rotate`,
		`every KMS key should rotate`,
		`new EBS volumes should be encrypted by default`,
		`the EFS file system "uploads" should be encrypted`,
		`the root account should have MFA`,
		`the root account should have MFA or no password`,
		`the password policy should require at least 14 characters`,
		`the password policy should require symbols`,
		`the password policy should require uppercase letters`,
		`the password policy should remember at least 24 passwords`,
		`the password policy should expire passwords after at most 90 days`,
		`no server certificate should have expired`,
		`every console user should have MFA`,
		`the IAM user "alice" should have MFA`,
		`no IAM user should have more than 1 active access key`,
		`no IAM user should have credentials unused for 45 days`,
		`no IAM user should have policies of their own`,
		`no access key should be older than 90 days`,
		`the role "deploy" should trust "ec2.amazonaws.com"`,
		`the role "deploy" should have the policy "reader"`,
		`the role "deploy" should be allowed to "s3:GetObject" on "arn:aws:s3:::releases/app.zip"`,
		`no attached policy should allow everything`,
		`some role should have the managed policy "reader"`,
		`AWS Config should be recording`,
		`AWS Config should be recording IAM in some region`,
		`the Config rule "volumes" should be compliant`,
		`Access Analyzer should be enabled`,
		`Security Hub should be enabled`,
	} {
		rows = append(rows, steptest.Row{True: "Then " + text, TrueOn: secure, FalseOn: insecure})
	}
	for _, words := range []string{"block public access", "require TLS", "be encrypted with KMS", "be versioned", "have access logs"} {
		for _, subject := range []string{`the bucket "${env.BUCKET}"`, "every bucket"} {
			rows = append(rows, steptest.Row{True: "Then " + subject + " should " + words, TrueOn: secure, FalseOn: insecure})
		}
	}
	for _, text := range []string{
		`the security group "default" should have rules`,
		`the subnet "app" should be public`,
		`the bucket "${env.BUCKET}" should be public`,
		`the database "orders" should be public`,
		`the root account should have access keys`,
	} {
		rows = append(rows, steptest.Row{True: "Then " + text, TrueOn: insecure, FalseOn: secure})
	}
	for noun, name := range map[string]string{
		"trail": "main", "security group": "web", "VPC": "main", "subnet": "app", "bucket": "${env.BUCKET}", "database": "orders",
		"KMS key": "app", "EFS file system": "uploads", "IAM user": "alice", "role": "deploy",
	} {
		const exists = "Then the %s %q should exist"
		rows = append(rows, steptest.Row{True: fmt.Sprintf(exists, noun, name), False: fmt.Sprintf(exists, noun, "missing"), TrueOn: secure, FalseOn: secure})
	}
	return append(rows, steptest.Row{
		True: `Then the IAM user "alice" should have a console password`, False: `Then the IAM user "robot" should have a console password`,
		TrueOn: secure, FalseOn: secure,
	})
}

func TestSecuritySteps(t *testing.T) {
	secure, insecure := newSecuritySite(t, true), newSecuritySite(t, false)
	secure.addRobot("robot")
	denying, blind := securityStandIn(t)
	denying.Deny("*")
	blind.Vars["BUCKET"] = "any"
	rows := securityRows(secure.env, insecure.env)
	steptest.Walk(t, steptest.Table{Vocabulary: Steps(), Defs: securitySteps(), Blind: blind, Rows: rows})

	// A call that is refused must never read as "there is none", however late in a step it comes.
	t.Run("each permission denied", func(t *testing.T) { securityDenyEach(t, rows, insecure, secure) })
}

// securityDenyEach shows, for each check and each of its IAM actions, that refusing just that action is an error which names it.
func securityDenyEach(t *testing.T, rows []steptest.Row, sites ...*securitySite) {
	needing := map[string][]string{}
	for _, def := range securitySteps() {
		pattern := must(phrase.Compile(def.Phrase))
		row := rows[slices.IndexFunc(rows, func(r steptest.Row) bool { return steptest.Fits(pattern, r.True) })]
		for _, action := range def.IAM {
			needing[action] = append(needing[action], row.True)
		}
	}
	for action, scenarios := range needing {
		for _, site := range sites {
			if len(scenarios) == 0 {
				break
			}
			front := awsapi.Start(t, site.URL)
			front.Deny(action)
			env := &steptest.Env{Vars: front.Vars()}
			env.Vars["BUCKET"] = site.bucket
			cases := steptest.Scenarios(t, Steps(), env, scenarios...).Results.Cases
			var unmoved []string
			for i, scenario := range scenarios {
				if got := cases[i].Steps[0]; got.Verdict != reports.Error || !strings.Contains(got.Observed, action) {
					unmoved = append(unmoved, scenario)
				}
			}
			scenarios = unmoved
		}
		if len(scenarios) > 0 {
			t.Errorf("refusing %s is no error for %q", action, scenarios)
		}
	}
}

// securityCases makes cases with one right answer, from a step without its keyword and what it must say.
func securityCases(want reports.Verdict) func(text, says string) steptest.Case {
	return func(text, says string) steptest.Case {
		return steptest.Case{Steps: "Then " + text, Want: want, Says: says}
	}
}

var securePass, secureFail, secureError = securityCases(reports.Passed), securityCases(reports.Failed), securityCases(reports.Error)

func TestSecurityStepsRejectBadValues(t *testing.T) {
	api, env := securityStandIn(t)
	bad := map[string]string{
		`the security group "a" should allow port 65536 from the internet`:       `"65536" is not a port`,
		`the security group "a" should allow ports "90-80" from the internet`:    `"90-80" is not a port`,
		`the security group "a" should allow ports "" from the internet`:         "names no port",
		`the security group "a" should allow port 22 from "10.0.0.0/33"`:         "is not an address",
		"only these ports should be open to the internet:\n| 53/sctp |":          "neither TCP nor UDP",
		"only these ports should be open to the internet:\n| 53 | udp | dns |":   "3 columns",
		`the role "a" should not be allowed to "s3:*"`:                           "not one action",
		`the role "a" should be allowed to "s3:GetObject" on "bucket"`:           "not an ARN",
		`the trail "" should exist`:                                              "name is empty",
		`the trail "a" should have delivered within the last 0 hours`:            "from 1 to",
		`the password policy should remember at least 25 passwords`:              "from 1 to 24",
		"the role \"a\" should be allowed to \"a:b\" with the context:\n| key |": "1 column,",
	}
	for text, says := range bad {
		if o := steptest.Scenarios(t, Steps(), env, "Then "+text); o.Exit != 2 || !strings.Contains(o.Output, says) {
			t.Errorf("%s: want exit 2 and %q, got %d:\n%s", text, says, o.Exit, o.Output)
		}
	}
	if calls := api.Calls(); len(calls) > 0 {
		t.Errorf("AWS was called: %v", calls)
	}
}

// securityValues returns what a run gives drift to compare, by subject and property.
func securityValues(o steptest.Outcome) map[string]string {
	values := map[string]string{}
	for _, c := range o.Results.Cases {
		for _, s := range c.Steps {
			for _, v := range s.Values {
				values[v.Subject+": "+v.Property] = v.Value
			}
		}
	}
	return values
}
