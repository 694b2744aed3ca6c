package aws

import (
	"bytes"
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/punchlist-dev/punchlist/harness/cli"
	"github.com/punchlist-dev/punchlist/internal/phrase"
	"github.com/punchlist-dev/punchlist/internal/step"
	"github.com/punchlist-dev/punchlist/internal/steptest"
	"github.com/punchlist-dev/punchlist/internal/testenv/awsapi"
	"github.com/punchlist-dev/punchlist/internal/testenv/moto"
	"github.com/punchlist-dev/punchlist/steps/target"
)

// workloadRun is a stand-in that logs the calls, and the environment that leads to it.
type workloadRun struct {
	api *awsapi.Server
	env *steptest.Env
}

// holdIAM holds, for each definition on its own, the policy that lint prints against the calls that its scenarios make.
func holdIAM(t *testing.T, defs []step.Def, scenarios []string, runs ...workloadRun) {
	t.Helper()
	for _, def := range defs {
		pattern := must(phrase.Compile(def.Phrase))
		own := slices.DeleteFunc(slices.Clone(scenarios), func(s string) bool { return !steptest.Fits(pattern, s) })
		if def.Check != nil {
			holdPolicy(t, "", own, runs...)
		}
	}
}

func holdPolicy(t *testing.T, config string, scenarios []string, runs ...workloadRun) {
	t.Helper()
	vocabulary := step.Seal(step.Open(target.Steps(), Steps()))
	dir, feature := t.TempDir(), "Feature: policy\n"
	for i, steps := range scenarios {
		feature += fmt.Sprintf("Scenario: %d\n%s\n", i, steps)
	}
	for name, text := range map[string]string{"punchlist.yaml": config, "policy.feature": feature} {
		must(0, os.WriteFile(filepath.Join(dir, name), []byte(text), 0o644))
	}
	args := []string{"--config", filepath.Join(dir, "punchlist.yaml"), filepath.Join(dir, "policy.feature")}
	var called []string
	for _, run := range runs {
		run.api.ClearCalls()
		if o := steptest.Run(t, vocabulary, run.env, args...); o.Exit > 1 {
			t.Fatalf("exit %d:\n%s", o.Exit, o.Output)
		}
		called = append(called, run.api.Actions()...)
	}
	if slices.Contains(called, "cloudformation:DetectStackDrift") {
		called = append(called, stackDriftImplied...)
	}
	var printed, messages bytes.Buffer
	var policy struct{ Statement []struct{ Action []string } }
	exit := cli.Run(t.Context(), append([]string{"lint", "--iam-policy"}, args...), &printed, &messages, vocabulary)
	if err := json.Unmarshal(printed.Bytes(), &policy); exit != 0 || err != nil || len(policy.Statement) != 1 {
		t.Fatalf("lint: exit %d, %v:\n%s%s", exit, err, &printed, &messages)
	}
	if allowed := policy.Statement[0].Action; !slices.Equal(sorted(allowed), sorted(called)) {
		t.Errorf("%s\nthe policy allows %v\nbut the calls were %v", strings.Join(scenarios, "\n"), allowed, sorted(called))
	}
}

func TestThePolicyCoversTheSecuritySteps(t *testing.T) {
	secure, insecure := newSecuritySite(t, true), newSecuritySite(t, false)
	var scenarios []string
	for _, row := range securityRows(secure.env, insecure.env) {
		scenarios = append(scenarios, row.True)
	}
	holdIAM(t, securitySteps(), scenarios, workloadRun{secure.Server, secure.env}, workloadRun{insecure.Server, insecure.env})
}

func TestThePolicyCoversAccountsRegionsAndRoles(t *testing.T) {
	api := awsapi.Start(t, moto.Shared(t).URL)
	api.Always("ec2:DescribeRegions", awsapi.OK(elements("regionInfo", elements("item", elements("regionName", "eu-west-1")))))
	const role, check = "arn:aws:iam::222222222222:role/audit", `Then the parameter "/x" should not exist`
	run := workloadRun{api, workloadEnv(api)}
	holdPolicy(t, `aws: {regions: [all], accounts: [{name: a, account_id: "222222222222", role: "`+role+`"}]}`, []string{check}, run)
	holdPolicy(t, "", []string{"Given every enabled AWS region\n" + check}, run)
	holdPolicy(t, "", []string{`Given I assume the role "` + role + "\"\n" + check}, run)
}
