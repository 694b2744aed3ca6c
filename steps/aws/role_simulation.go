package aws

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/aws/aws-sdk-go-v2/aws"
	"github.com/aws/aws-sdk-go-v2/aws/arn"
	"github.com/aws/aws-sdk-go-v2/service/iam"
	"github.com/aws/aws-sdk-go-v2/service/iam/types"

	"github.com/punchlist-dev/punchlist/internal/step"
)

func roleAllowed(a *step.Args) test[types.Role] {
	action, resource, entries := a.Name("action"), cmp.Or(a.Name("resource"), "*"), contextTable(a)
	// The simulator takes a wildcard as a letter, and would deny an action that does not exist.
	if service, name, _ := strings.Cut(action, ":"); service == "" || name == "" || strings.ContainsAny(action, "*? ") {
		a.Reject("%q is not one action, such as s3:GetObject", action)
	}
	if resource != "*" && !arn.IsARN(resource) {
		a.Reject("%q is not an ARN", resource)
	}
	question := fmt.Sprintf("%s on %s", action, resource)
	if len(entries) > 0 {
		question += fmt.Sprintf(" with %q", a.Table())
	}
	return func(c *step.Context, r types.Role) (step.Finding, error) {
		results, err := readList(c, c.AWS.Global(), "simulation of "+aws.ToString(r.Arn)+" "+question,
			func(ctx context.Context, cfg aws.Config, token *string) ([]types.EvaluationResult, *string, error) {
				out, err := newRoleAPI(cfg).simulate(ctx, &iam.SimulatePrincipalPolicyInput{
					PolicySourceArn: r.Arn, ActionNames: []string{action}, ResourceArns: []string{resource}, ContextEntries: entries, Marker: token,
				})
				if err != nil {
					return nil, nil, err
				}
				return out.EvaluationResults, out.Marker, nil
			})
		if err != nil {
			return step.Finding{}, err
		}
		if len(results) == 0 || results[0].EvalDecision == "" {
			return step.Finding{}, errors.New("iam:SimulatePrincipalPolicy gave no decision")
		}
		f, err := simulated(results[0])
		return f.Track("", question, string(results[0].EvalDecision)), err
	}
}

func simulated(r types.EvaluationResult) (step.Finding, error) {
	missing, statements := r.MissingContextValues, r.MatchedStatements
	for _, specific := range r.ResourceSpecificResults {
		missing, statements = slices.Concat(missing, specific.MissingContextValues), slices.Concat(statements, specific.MatchedStatements)
	}
	if len(missing) > 0 {
		return step.Finding{}, step.WithHint(fmt.Errorf("the decision may depend on %s, which the step does not give", listed(missing)),
			"end the step in `with the context:`, and add a table of keys and values")
	}
	var by []string
	for _, s := range statements {
		by = append(by, aws.ToString(s.SourcePolicyId))
	}
	switch organization, boundary := r.OrganizationsDecisionDetail, r.PermissionsBoundaryDecisionDetail; {
	case r.EvalDecision == types.PolicyEvaluationDecisionTypeAllowed:
		return step.Finding{Holds: true, Observed: "is allowed by " + listed(by)}, nil
	case organization != nil && !organization.AllowedByOrganizations:
		return step.Finding{Observed: "is denied by the organization's policies"}, nil
	case r.EvalDecision == types.PolicyEvaluationDecisionTypeExplicitDeny:
		return step.Finding{Observed: "is denied by " + listed(by)}, nil
	case boundary != nil && !boundary.AllowedByPermissionsBoundary:
		return step.Finding{Observed: "is not allowed by its permissions boundary"}, nil
	}
	return step.Finding{Observed: "has no policy that allows it"}, nil
}

// contextTable reads rows of a condition key and its value, whose form gives the type unless a third cell does.
func contextTable(a *step.Args) []types.ContextEntry {
	var entries []types.ContextEntry
	for i, row := range a.Table() {
		if len(row) < 2 || len(row) > 3 {
			a.Reject("the table has %s, but takes a key, its value and perhaps its type", count(len(row), "column"))
			return nil
		}
		if i == 0 && strings.EqualFold(row[0], "key") {
			continue
		}
		kind := cmp.Or(types.ContextKeyTypeEnum(strings.Join(row[2:], "")), contextType(row[1]))
		if !slices.Contains(kind.Values(), kind) {
			a.Reject("the type %q is not one of %v", kind, kind.Values())
		}
		values := []string{row[1]}
		if strings.HasSuffix(string(kind), "List") {
			values = strings.Split(strings.ReplaceAll(row[1], ", ", ","), ",")
		}
		entries = append(entries, types.ContextEntry{ContextKeyName: &row[0], ContextKeyValues: values, ContextKeyType: kind})
	}
	return entries
}

func contextType(value string) types.ContextKeyTypeEnum {
	if value == "true" || value == "false" {
		return types.ContextKeyTypeEnumBoolean
	}
	if _, err := parseRange(value); err == nil {
		return types.ContextKeyTypeEnumIp
	}
	if _, err := time.Parse(time.RFC3339, value); err == nil {
		return types.ContextKeyTypeEnumDate
	}
	if _, err := strconv.Atoi(value); err == nil && accountOf(value) == "" {
		return types.ContextKeyTypeEnumNumeric
	}
	return types.ContextKeyTypeEnumString
}
