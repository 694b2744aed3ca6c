package sources

import (
	"context"
	"fmt"
	"strings"

	"github.com/aws/aws-sdk-go-v2/aws"
	"github.com/aws/aws-sdk-go-v2/service/ssm"
	"github.com/aws/aws-sdk-go-v2/service/ssm/types"

	"github.com/punchlist-dev/punchlist/harness/internal/vars"
	"github.com/punchlist-dev/punchlist/internal/cloud"
	"github.com/punchlist-dev/punchlist/internal/step"
)

// readParameters reads everything under a path: under /app, /app/db/host becomes db.host.
func readParameters(ctx context.Context, path string, o Options) (vars.Table, error) {
	if !strings.HasPrefix(path, "/") {
		return nil, fmt.Errorf("the path %q must start with /", path)
	}
	cfg, err := o.AWS.Session(cloud.Place{}).Config(ctx)
	if err != nil {
		return nil, err
	}
	path = "/" + strings.Trim(path, "/")
	list := ssm.NewFromConfig(cfg).GetParametersByPath
	parameters, err := cloud.Pages(ctx, func(token *string) ([]types.Parameter, *string, error) {
		out, err := list(ctx, &ssm.GetParametersByPathInput{Path: &path, Recursive: aws.Bool(true), WithDecryption: aws.Bool(true), NextToken: token})
		if err != nil {
			return nil, nil, err
		}
		for _, parameter := range out.Parameters { // at once, in case a later page fails
			if parameter.Type == types.ParameterTypeSecureString {
				o.Store.Hide(vars.Text(aws.ToString(parameter.Value)))
			}
		}
		return out.Parameters, out.NextToken, nil
	})
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, cloud.Plain(err))
	}
	if len(parameters) == 0 && !o.Early {
		return nil, step.WithHint(fmt.Errorf("no parameters under %s in %s", path, cfg.Region),
			"give the path above the parameters, not a parameter's own name, and check the region")
	}
	table := vars.Table{}
	for _, parameter := range parameters {
		value := vars.Text(aws.ToString(parameter.Value))
		if parameter.Type == types.ParameterTypeStringList {
			value = vars.Value{Kind: vars.List}
			for item := range strings.SplitSeq(aws.ToString(parameter.Value), ",") {
				value.Items = append(value.Items, vars.Text(item))
			}
		}
		name := strings.TrimPrefix(strings.TrimPrefix(aws.ToString(parameter.Name), path), "/")
		table[strings.ReplaceAll(name, "/", ".")] = value
	}
	return table, nil
}
