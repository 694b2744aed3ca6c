package cloud_test

import (
	"fmt"
	"os"
	"path"
	"path/filepath"
	"slices"
	"testing"

	"github.com/punchlist-dev/punchlist/internal/cloud"
	"github.com/punchlist-dev/punchlist/internal/testenv/awsapi"
	"github.com/punchlist-dev/punchlist/internal/testenv/moto"
)

const roles = "arn:aws:iam::222222222222:role/"

func keysReply(id string) awsapi.Reply {
	return awsapi.OK(fmt.Sprintf(`<Credentials><AccessKeyId>%[1]s</AccessKeyId><SecretAccessKey>the-long-secret-key-of-%[1]s</SecretAccessKey>
		<SessionToken>the-long-session-token-of-%[1]s</SessionToken><Expiration>2999-01-01T00:00:00Z</Expiration></Credentials>`, id))
}

// grantRoles makes each role's access key "key-" and its name.
func grantRoles(api *awsapi.Server) {
	api.Always("sts:GetSessionToken", keysReply("key-mfa"))
	api.Answer("sts:AssumeRole", func(c awsapi.Call) awsapi.Reply {
		if c.Args["RoleArn"] == roles+"refusing" {
			return awsapi.Denial(c)
		}
		return keysReply("key-" + path.Base(c.Args["RoleArn"]))
	})
}

func writeProfiles(t *testing.T, text string) {
	file := filepath.Join(t.TempDir(), "config")
	if err := os.WriteFile(file, []byte(text), 0o600); err != nil {
		t.Fatal(err)
	}
	t.Setenv("AWS_CONFIG_FILE", file)
}

func TestEachAccountUsesItsOwnCredentials(t *testing.T) {
	api := standIn(t)
	grantRoles(api)
	writeProfiles(t, "[profile p]\naws_access_key_id = key-p\naws_secret_access_key = s\n"+
		"[profile chained]\nsource_profile = p\nmfa_serial = device\nrole_arn = "+roles+"chained\n")
	t.Setenv("PUNCHLIST_MFA_TOKEN", "654321")
	access := open(t, cloud.Settings{Accounts: []cloud.Account{
		{Name: "p", Profile: "p"}, {Name: "chained", Profile: "chained"}, {Name: "lost", Profile: "lost"},
		{Name: "refusing", Role: roles + "refusing"}, {Name: "audit", Role: roles + "audit", ExternalID: "outside"},
	}}, cloud.Options{})
	wantUnreadable(t, access.Session(cloud.Place{Account: "refusing"}), "x", "role/refusing: sts:AssumeRole in us-east-1 was refused", "trust policy")
	wantUnreadable(t, access.Session(cloud.Place{Account: "lost"}), "x", "lost", "list-profiles")
	for key, place := range map[string]cloud.Place{
		"key-p": {Account: "p"}, "key-chained": {Account: "chained"}, "key-audit": {Account: "audit"},
		"key-deeper": {Account: "audit", Role: roles + "deeper"},
	} {
		wantParameter(t, access.Session(place), key, key)
		wantParameter(t, access.Session(place).In("eu-west-1"), key, key)
	}
	for _, call := range callsOf(api, "ssm:GetParameter") {
		if call.AccessKey != call.Args["Name"] {
			t.Errorf("made with the wrong key: %v", call)
		}
	}
	var assumed []string
	for _, c := range callsOf(api, "sts:AssumeRole") {
		assumed = append(assumed, c.AccessKey+" "+path.Base(c.Args["RoleArn"])+" "+c.Args["ExternalId"]+c.Args["TokenCode"])
	}
	slices.Sort(assumed)
	if want := []string{"key-audit deeper ", "key-p chained 654321", "testing audit outside", "testing refusing "}; !slices.Equal(assumed, want) {
		t.Errorf("assumed %q, want %q", assumed, want)
	}
}

func TestOneMFACodeServesAllAccounts(t *testing.T) {
	api := standIn(t)
	grantRoles(api)
	settings := cloud.Settings{AccountID: "111111111111", Accounts: []cloud.Account{
		{Name: "a", Role: roles + "a", MFASerial: "device"}, {Name: "b", Role: roles + "b", MFASerial: "device"},
	}}
	t.Setenv("PUNCHLIST_MFA_TOKEN", "12345")
	wantUnreadable(t, open(t, settings, cloud.Options{}).Session(cloud.Place{}), "x", "6 digits", "PUNCHLIST_MFA_TOKEN")
	t.Setenv("PUNCHLIST_MFA_TOKEN", "654321")
	access := open(t, settings, cloud.Options{})
	if err := access.Verify(t.Context()); err != nil {
		t.Fatal(err)
	}
	if trades := callsOf(api, "sts:GetSessionToken"); len(trades) != 1 || trades[0].Args["TokenCode"] != "654321" {
		t.Errorf("the code was traded in %v", trades)
	}
	if assumed := callsOf(api, "sts:AssumeRole"); len(assumed) != 2 || assumed[0].AccessKey != "key-mfa" || assumed[1].AccessKey != "key-mfa" {
		t.Errorf("the roles were assumed in %v", assumed)
	}
	if got, want := access.Actions(), api.Actions(); !slices.Equal(got, want) {
		t.Errorf("Actions names %v, but the calls were %v", got, want)
	}
}

func TestAPinnedAccount(t *testing.T) {
	api := standIn(t)
	if err := open(t, cloud.Settings{}, cloud.Options{}).Verify(t.Context()); err != nil || len(api.Calls()) > 0 {
		t.Errorf("with nothing pinned: %v, %v", err, api.Calls())
	}
	other := open(t, cloud.Settings{AccountID: "999999999999"}, cloud.Options{})
	wantError(t, other.Verify(t.Context()), "belong to the account 111111111111", "pins 999999999999")
	wantUnreadable(t, other.Session(cloud.Place{Role: roles + "a"}), "x", "pins 999999999999")

	api.Deny("sts:*")
	silent := open(t, cloud.Settings{AccountID: "111111111111"}, cloud.Options{})
	if err := silent.Verify(t.Context()); err != nil {
		t.Errorf("a refusal is no mismatch: %v", err)
	}
	wantUnreadable(t, silent.Session(cloud.Place{}), "x", "could not verify", "sts:GetCallerIdentity")
	_, err := silent.Session(cloud.Place{}).Unguarded(t.Context())
	wantError(t, err, "could not verify")
	if got := api.Actions(); !slices.Equal(got, []string{"sts:GetCallerIdentity"}) {
		t.Errorf("an unverified account was used: %v", got)
	}

	api.Always("sts:GetCallerIdentity", awsapi.OK("<Account>111111111111</Account>"))
	silent.Forget()
	wantParameter(t, silent.Session(cloud.Place{}), "x", "x")
}

func TestARoleLeadsToItsAccountOnMoto(t *testing.T) {
	t.Setenv("AWS_ENDPOINT_URL", moto.Shared(t).URL)
	access := open(t, cloud.Settings{AccountID: moto.AccountID}, cloud.Options{})
	for want, place := range map[string]cloud.Place{moto.AccountID: {}, "222222222222": {Role: roles + "audit"}} {
		if got, err := access.Session(place).AccountID(t.Context()); got != want || err != nil {
			t.Errorf("got %s, %v; want %s", got, err, want)
		}
	}
}

func TestAWebIdentityIsTradedAtTheConfiguredEndpoint(t *testing.T) {
	api := standIn(t)
	api.Always("*:AssumeRoleWithWebIdentity", keysReply("key-web"))
	writeProfiles(t, "[profile web]\nweb_identity_token_file = testdata/format-1.json\nrole_arn = "+roles+"web\n")
	t.Setenv("AWS_REGION", "")
	settings := cloud.Settings{Regions: []string{"eu-west-1"}, Accounts: []cloud.Account{{Name: "web", Profile: "web"}}}
	wantParameter(t, open(t, settings, cloud.Options{}).Session(cloud.Place{}), "x", "x")
	if calls := callsOf(api, "ssm:GetParameter"); len(calls) != 1 || calls[0].AccessKey != "key-web" {
		t.Errorf("got %v", calls)
	}
}

func TestNoCredentials(t *testing.T) {
	standIn(t)
	t.Setenv("AWS_ACCESS_KEY_ID", "")
	wantUnreadable(t, session(t, cloud.Options{}), "x", "no AWS credentials", "AWS_PROFILE")
}
