package cloud_test

import (
	"testing"

	"github.com/punchlist-dev/punchlist/internal/cloud"
)

func TestBadSettingsAreRefused(t *testing.T) {
	one := func(a cloud.Account) cloud.Settings { return cloud.Settings{Accounts: []cloud.Account{a}} }
	for says, settings := range map[string]cloud.Settings{
		`"EU-west-1" is not the name`:  {Regions: []string{"EU-west-1"}},
		`"eu-west-1a" is not the name`: {Regions: []string{"eu-west-1a"}},
		`"" is not the name`:           {Regions: []string{""}},
		`"all" is not the name`:        {Regions: []string{"all", "eu-west-1"}},
		"listed twice":                 {Regions: []string{"us-gov-west-1", "us-gov-west-1"}},
		"must be 12 digits":            {AccountID: "12345678901"},
		"account 1 has no name":        one(cloud.Account{Profile: "x"}),
		"not the ARN of a role":        one(cloud.Account{Name: "a", Role: "arn:aws:iam::111111111111:user/x"}),
		"external_id needs a role":     one(cloud.Account{Name: "a", ExternalID: "x"}),
		`two accounts are named "a"`:   {Accounts: []cloud.Account{{Name: "a"}, {Name: "a"}}},
	} {
		_, err := cloud.Open(settings, cloud.Options{})
		wantError(t, err, says)
	}
	_, err := cloud.Open(cloud.Settings{}, cloud.Options{Record: "a", Replay: "b"})
	wantError(t, err, "cannot be used together")
}
