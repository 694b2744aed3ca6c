// Package target holds the steps that choose where a scenario runs.
package target

import (
	"cmp"

	"github.com/punchlist-dev/punchlist/internal/cloud"
	"github.com/punchlist-dev/punchlist/internal/step"
)

// Steps returns the steps that choose hosts, a user, AWS regions and roles.
func Steps() step.Vocabulary {
	return step.Seal(step.Parts{Defs: step.Group("Targets",
		step.Def{
			Phrase:  `the {group} hosts`,
			Help:    "Runs the scenario on one group of the inventory, and not on all hosts.",
			Example: `Given the "web" hosts`,
			Scope:   step.Host,
			Set:     func(a *step.Args, s *step.Settings) { s.Group = a.Name("group") },
		},
		step.Def{
			Phrase:  `(every host | I am sshed into the [{name:word}] environment)`,
			Help:    "Runs the scenario once on each host, as any host step would.",
			Example: `Given every host`,
			Scope:   step.Host,
			Set:     func(*step.Args, *step.Settings) {},
		},
		step.Def{
			Phrase:  `I am testing the local environment`,
			Help:    "Runs the scenario on the machine that runs Punchlist.",
			Example: `Given I am testing the local environment`,
			Scope:   step.Host,
			Set:     func(_ *step.Args, s *step.Settings) { s.Local = true },
		},
		step.Def{
			Phrase:  `I use sudo [as {user}]`,
			Help:    "Runs the host steps that follow as root, or as another user.",
			Example: `Given I use sudo as "postgres"`,
			Scope:   step.Host,
			Set:     func(a *step.Args, s *step.Settings) { s.Sudo = cmp.Or(a.Name("user"), "root") },
		},
		step.Def{
			Phrase:  `the AWS region {region}`,
			Help:    "Runs the AWS steps that follow in this region, and not in each configured one.",
			Example: `Given the AWS region "eu-west-1"`,
			Set:     func(a *step.Args, s *step.Settings) { s.Region = valid(a, "region", cloud.CheckRegion) },
		},
		step.Def{
			Phrase:  `every enabled AWS region`,
			Help:    "Runs the scenario once in each region that the account has enabled.",
			Example: `Given every enabled AWS region`,
			IAM:     []string{"ec2:DescribeRegions"},
			Set:     func(_ *step.Args, s *step.Settings) { s.Region, s.EveryRegion = "", true },
		},
		step.Def{
			Phrase:  `I assume the role {arn}`,
			Help:    "Runs the AWS steps that follow under this role, assumed from the first configured account.",
			Example: `Given I assume the role "arn:aws:iam::123456789012:role/audit"`,
			IAM:     []string{"sts:AssumeRole"},
			Set:     func(a *step.Args, s *step.Settings) { s.Role = valid(a, "arn", cloud.CheckRole) },
		},
	)})
}

func valid(a *step.Args, name string, check func(string) error) string {
	value := a.Name(name)
	if err := check(value); err != nil {
		a.Reject("%w", err)
	}
	return value
}
