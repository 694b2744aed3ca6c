package aws

import (
	"context"
	"errors"
	"slices"
	"strconv"
	"strings"

	"github.com/aws/aws-sdk-go-v2/aws"
	"github.com/aws/aws-sdk-go-v2/service/iam"
	"github.com/aws/aws-sdk-go-v2/service/iam/types"

	"github.com/punchlist-dev/punchlist/internal/step"
)

func policySteps() []step.Def {
	return append(kind[types.Policy]{
		noun: "attached policy", scope: step.Account, list: readAttachedPolicies, listIAM: []string{"iam:ListPolicies"},
		id: func(p types.Policy) string { return aws.ToString(p.Arn) },
	}.defs(property[types.Policy]{
		words: "allow everything", example: "not allow everything",
		help: `A managed policy that some user, group or role has allows the action "*" on the resource "*".`,
		iam:  []string{"iam:GetPolicyVersion"}, test: always(policyAllowsEverything),
	}), step.Def{
		Phrase: "some role should have the [AWS] managed policy {policy}", Help: "At least one role has the policy attached.",
		Example: `Then some role should have the AWS managed policy "AWSSupportAccess"`,
		Scope:   step.Account, IAM: []string{"iam:ListEntitiesForPolicy", "iam:ListPolicies"}, Check: someRoleHasPolicy,
	})
}

type policyAPI struct {
	list    op[iam.ListPoliciesInput, iam.ListPoliciesOutput, iam.Options]
	version op[iam.GetPolicyVersionInput, iam.GetPolicyVersionOutput, iam.Options]
	holders op[iam.ListEntitiesForPolicyInput, iam.ListEntitiesForPolicyOutput, iam.Options]
}

func newPolicyAPI(cfg aws.Config) policyAPI {
	c := iam.NewFromConfig(cfg)
	return policyAPI{c.ListPolicies, c.GetPolicyVersion, c.ListEntitiesForPolicy}
}

// readAttachedPolicies leaves out the policies that serve only as permissions boundaries, which grant nothing.
func readAttachedPolicies(c *step.Context) ([]types.Policy, error) {
	return readList(c, c.AWS.Global(), "attached policies", func(ctx context.Context, cfg aws.Config, token *string) ([]types.Policy, *string, error) {
		out, err := newPolicyAPI(cfg).list(ctx, &iam.ListPoliciesInput{
			OnlyAttached: true, PolicyUsageFilter: types.PolicyUsageTypePermissionsPolicy, MaxItems: aws.Int32(1000), Marker: token,
		})
		if err != nil {
			return nil, nil, err
		}
		return out.Policies, out.Marker, nil
	})
}

func isAWSManaged(p types.Policy) bool {
	return strings.Contains(aws.ToString(p.Arn), ":iam::aws:policy/")
}

func policyAllowsEverything(c *step.Context, p types.Policy) (step.Finding, error) {
	out, err := readCall(c, c.AWS.Global(), "document of "+aws.ToString(p.Arn), func(ctx context.Context, cfg aws.Config) (*iam.GetPolicyVersionOutput, error) {
		return newPolicyAPI(cfg).version(ctx, &iam.GetPolicyVersionInput{PolicyArn: p.Arn, VersionId: p.DefaultVersionId})
	})
	if err != nil {
		return step.Finding{}, err
	}
	if out.PolicyVersion == nil {
		return step.Finding{}, errors.New("iam:GetPolicyVersion gave no document")
	}
	statements, err := parsePolicy(aws.ToString(out.PolicyVersion.Document))
	f := either(slices.ContainsFunc(statements, func(s statement) bool {
		return s.allows() && s.hasAction("*:*") && slices.Contains(s.Resource, "*")
	}), "allows every action on every resource", "does not allow everything")
	if isAWSManaged(p) { // AWS edits its own policies every week, which is no drift of the account's
		return f.Track("", "allows everything", strconv.FormatBool(f.Holds)), err
	}
	return f.Track("", "statements", statements.String()), err
}

func someRoleHasPolicy(a *step.Args) step.Judge {
	name, onlyAWS := a.Name("policy"), a.Said("AWS")
	return func(c *step.Context) (step.Finding, error) {
		policies, err := readAttachedPolicies(c)
		var roles []string
		for _, p := range policies {
			if name != aws.ToString(p.PolicyName) && name != aws.ToString(p.Arn) || onlyAWS && !isAWSManaged(p) {
				continue
			}
			holders, err := readList(c, c.AWS.Global(), "roles with "+aws.ToString(p.Arn),
				func(ctx context.Context, cfg aws.Config, token *string) ([]types.PolicyRole, *string, error) {
					out, err := newPolicyAPI(cfg).holders(ctx, &iam.ListEntitiesForPolicyInput{
						PolicyArn: p.Arn, EntityFilter: types.EntityTypeRole, PolicyUsageFilter: types.PolicyUsageTypePermissionsPolicy, Marker: token,
					})
					if err != nil {
						return nil, nil, err
					}
					return out.PolicyRoles, out.Marker, nil
				})
			if err != nil {
				return step.Finding{}, err
			}
			for _, r := range holders {
				roles = append(roles, aws.ToString(r.RoleName))
			}
		}
		return either(len(roles) > 0, "it is attached to "+listed(roles), "no role has it").Track("policy "+name, "roles", lines(roles)), err
	}
}

// heldPolicies are those of one user or role.
type heldPolicies struct {
	attached []types.AttachedPolicy
	inline   []string
}

func readHeldPolicies(c *step.Context, holder string, attached pager[types.AttachedPolicy], inline pager[string]) (heldPolicies, error) {
	var held heldPolicies
	err := concurrently(c, func() (err error) {
		held.attached, err = readList(c, c.AWS.Global(), "policies attached to "+holder, attached)
		return err
	}, func() (err error) {
		held.inline, err = readList(c, c.AWS.Global(), "inline policies of "+holder, inline)
		return err
	})
	return held, err
}

func (h heldPolicies) include(name string) bool {
	return slices.Contains(h.inline, name) || slices.ContainsFunc(h.attached, func(p types.AttachedPolicy) bool {
		return aws.ToString(p.PolicyName) == name || aws.ToString(p.PolicyArn) == name
	})
}

func (h heldPolicies) finding(holds bool) step.Finding {
	var names []string
	for _, p := range h.attached {
		names = append(names, aws.ToString(p.PolicyArn))
	}
	for _, name := range h.inline {
		names = append(names, name+" (inline)")
	}
	f := either(len(names) > 0, "has "+listed(names), "has no policies")
	f.Holds = holds
	return f.Track("", "policies", lines(names))
}
