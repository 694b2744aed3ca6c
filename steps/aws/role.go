package aws

import (
	"context"
	"path"
	"slices"
	"strings"

	"github.com/aws/aws-sdk-go-v2/aws"
	"github.com/aws/aws-sdk-go-v2/aws/arn"
	"github.com/aws/aws-sdk-go-v2/service/iam"
	"github.com/aws/aws-sdk-go-v2/service/iam/types"

	"github.com/punchlist-dev/punchlist/internal/step"
)

func roleSteps() []step.Def {
	roles := kind[types.Role]{
		noun: "role", example: "deploy", scope: step.Account, find: findRole, findIAM: []string{"iam:GetRole"},
		id: func(r types.Role) string { return aws.ToString(r.RoleName) },
	}
	return step.Group("AWS: roles and policies", slices.Concat([]step.Def{roles.exists()}, roles.defs(
		property[types.Role]{
			words: "trust {principal}", example: `trust "ec2.amazonaws.com"`,
			help: "The trust policy lets a service, an account, an ARN or an identity provider assume the role.", test: roleTrusts,
		},
		property[types.Role]{
			words: "have the policy {policy}", example: `have the policy "ReadOnlyAccess"`, help: "A policy of this name or ARN is attached or inline.",
			iam: []string{"iam:ListAttachedRolePolicies", "iam:ListRolePolicies"}, test: roleHasPolicy,
		},
		property[types.Role]{
			words:   "be allowed to {action} [on {resource}] [with the context {table}]",
			example: `be allowed to "s3:GetObject" on "arn:aws:s3:::releases/app.zip"`,
			help:    "IAM's simulator allows the action. A table gives the values of condition keys.",
			iam:     []string{"iam:SimulatePrincipalPolicy"}, test: roleAllowed,
		},
	), policySteps())...)
}

type roleAPI struct {
	get      op[iam.GetRoleInput, iam.GetRoleOutput, iam.Options]
	attached op[iam.ListAttachedRolePoliciesInput, iam.ListAttachedRolePoliciesOutput, iam.Options]
	inline   op[iam.ListRolePoliciesInput, iam.ListRolePoliciesOutput, iam.Options]
	simulate op[iam.SimulatePrincipalPolicyInput, iam.SimulatePrincipalPolicyOutput, iam.Options]
}

func newRoleAPI(cfg aws.Config) roleAPI {
	c := iam.NewFromConfig(cfg)
	return roleAPI{c.GetRole, c.ListAttachedRolePolicies, c.ListRolePolicies, c.SimulatePrincipalPolicy}
}

func findRole(c *step.Context, name string) (*types.Role, error) {
	short := path.Base(name)
	out, err := readCall(c, c.AWS.Global(), "role "+short, func(ctx context.Context, cfg aws.Config) (*iam.GetRoleOutput, error) {
		return newRoleAPI(cfg).get(ctx, &iam.GetRoleInput{RoleName: &short})
	}, "NoSuchEntity")
	if out == nil || out.Role == nil || arn.IsARN(name) && accountOf(name) != accountOf(aws.ToString(out.Role.Arn)) {
		return nil, err
	}
	return out.Role, nil
}

func roleHasPolicy(a *step.Args) test[types.Role] {
	name := a.Name("policy")
	return func(c *step.Context, r types.Role) (step.Finding, error) {
		held, err := readHeldPolicies(c, aws.ToString(r.Arn), func(ctx context.Context, cfg aws.Config, token *string) ([]types.AttachedPolicy, *string, error) {
			out, err := newRoleAPI(cfg).attached(ctx, &iam.ListAttachedRolePoliciesInput{RoleName: r.RoleName, Marker: token})
			if err != nil {
				return nil, nil, err
			}
			return out.AttachedPolicies, out.Marker, nil
		}, func(ctx context.Context, cfg aws.Config, token *string) ([]string, *string, error) {
			out, err := newRoleAPI(cfg).inline(ctx, &iam.ListRolePoliciesInput{RoleName: r.RoleName, Marker: token})
			if err != nil {
				return nil, nil, err
			}
			return out.PolicyNames, out.Marker, nil
		})
		return held.finding(held.include(name)), err
	}
}

func roleTrusts(a *step.Args) test[types.Role] {
	principal := a.Name("principal")
	return func(_ *step.Context, r types.Role) (step.Finding, error) {
		trust, err := parsePolicy(aws.ToString(r.AssumeRolePolicyDocument))
		granted, denied := reachNone, reachNone
		var said []string
		for _, s := range trust {
			if !slices.ContainsFunc([]string{"sts:AssumeRole", "sts:AssumeRoleWithSAML", "sts:AssumeRoleWithWebIdentity"}, s.hasAction) {
				continue
			}
			for _, names := range s.Principal {
				for _, name := range names {
					got, text := principalReach(name, principal), name
					if len(s.Condition) > 0 {
						text += " under conditions"
					}
					if s.allows() {
						// With "*", it is the conditions that say who is meant.
						if name == "*" && len(s.Condition) > 0 {
							got = reachPart
						}
						granted, said = max(granted, got), append(said, text)
					} else if said = append(said, "not "+text); len(s.Condition) == 0 {
						denied = max(denied, got)
					}
				}
			}
		}
		granted = min(granted, reachAll-denied)
		f := step.Finding{Holds: granted == reachAll, Neither: granted == reachPart, Observed: "trusts " + listed(said)}
		return f.Track("", "trust policy", trust.String()), err
	}
}

// principalReach says how much of the principal that a step asks about is meant by one that a policy names.
func principalReach(named, asked string) reach {
	whole := func(principal string) bool { return !arn.IsARN(principal) || strings.HasSuffix(principal, ":root") }
	switch account := accountOf(named); {
	case named == "*" || named == asked:
		return reachAll
	case account == "" || account != accountOf(asked):
		return reachNone
	case whole(named):
		return reachAll
	case whole(asked):
		return reachPart
	}
	return reachNone
}

// accountOf returns the account of a principal that is an ARN or an account's id, or else "".
func accountOf(principal string) string {
	if parsed, err := arn.Parse(principal); err == nil {
		return parsed.AccountID
	}
	if len(principal) == 12 && strings.Trim(principal, "0123456789") == "" {
		return principal
	}
	return ""
}
