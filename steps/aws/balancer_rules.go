package aws

import (
	"cmp"
	"fmt"
	"net/http"
	"net/url"
	"regexp"
	"slices"
	"strings"

	"github.com/aws/aws-sdk-go-v2/aws"
	"github.com/aws/aws-sdk-go-v2/service/elasticloadbalancingv2/types"
)

// ruleFor returns the rule that takes a GET of this URL with no further headers.
func (l balancerListener) ruleFor(request *url.URL) (types.Rule, error) {
	for _, rule := range l.rules {
		fits, undecided := true, error(nil)
		for _, condition := range rule.Conditions {
			holds, err := balancerConditionOf(condition).holds(request)
			fits, undecided = fits && (holds || err != nil), cmp.Or(undecided, err)
		}
		if fits && undecided != nil {
			return rule, fmt.Errorf("rule %s of %s may take the request, but %w", aws.ToString(rule.Priority), l, undecided)
		}
		if fits {
			return rule, nil
		}
	}
	return types.Rule{}, fmt.Errorf("%s has no default rule", l)
}

// balancerCondition is a rule's condition, whichever of its several forms the API gave it in.
type balancerCondition struct {
	field          string
	values, regexp []string
	query          []types.QueryStringKeyValuePair
}

func balancerConditionOf(c types.RuleCondition) balancerCondition {
	b := balancerCondition{field: aws.ToString(c.Field), values: c.Values, regexp: c.RegexValues}
	add := func(values, expressions []string) {
		b.values, b.regexp = sorted(slices.Concat(b.values, values)), sorted(slices.Concat(b.regexp, expressions))
	}
	switch {
	case c.PathPatternConfig != nil:
		add(c.PathPatternConfig.Values, c.PathPatternConfig.RegexValues)
	case c.HostHeaderConfig != nil:
		add(c.HostHeaderConfig.Values, c.HostHeaderConfig.RegexValues)
	case c.HttpRequestMethodConfig != nil:
		add(c.HttpRequestMethodConfig.Values, nil)
	case c.SourceIpConfig != nil:
		add(c.SourceIpConfig.Values, nil)
	case c.HttpHeaderConfig != nil:
		// Only the name: the values are often a secret that a CDN sends.
		add([]string{aws.ToString(c.HttpHeaderConfig.HttpHeaderName)}, nil)
	case c.QueryStringConfig != nil:
		b.query = c.QueryStringConfig.Values
		for _, pair := range b.query {
			add([]string{cmp.Or(aws.ToString(pair.Key), "*") + "=" + aws.ToString(pair.Value)}, nil)
		}
	}
	return b
}

func (b balancerCondition) String() string {
	return b.field + " " + strings.Join(slices.Concat(b.values, b.regexp), " or ")
}

func (b balancerCondition) holds(request *url.URL) (bool, error) {
	switch b.field {
	case "path-pattern":
		return b.fits("", cmp.Or(request.EscapedPath(), "/"))
	case "host-header":
		return b.fits("(?i)", request.Hostname())
	case "http-request-method":
		return slices.Contains(b.values, http.MethodGet), nil
	case "http-header":
		return false, nil
	case "query-string":
		for key, values := range request.Query() {
			for _, pair := range b.query {
				fits := balancerWildcard("(?i)", aws.ToString(pair.Value)).MatchString
				if balancerWildcard("(?i)", cmp.Or(aws.ToString(pair.Key), "*")).MatchString(key) && slices.ContainsFunc(values, fits) {
					return true, nil
				}
			}
		}
		return false, nil
	case "source-ip":
		if slices.Contains(b.values, "0.0.0.0/0") {
			return true, nil
		}
	}
	return false, fmt.Errorf("its condition %q depends on more than the URL", b)
}

func (b balancerCondition) fits(flags, text string) (bool, error) {
	for _, source := range b.regexp {
		re, err := regexp.Compile(flags + source)
		if err != nil {
			return false, fmt.Errorf("its regular expression cannot be evaluated: %w", err)
		}
		if re.MatchString(text) {
			return true, nil
		}
	}
	return slices.ContainsFunc(b.values, func(pattern string) bool { return balancerWildcard(flags, pattern).MatchString(text) }), nil
}

// balancerWildcard compiles a pattern in which * is any text, slashes included, and ? one character.
func balancerWildcard(flags, pattern string) *regexp.Regexp {
	wildcards := strings.NewReplacer(`\\\*`, `\*`, `\\\?`, `\?`, `\\`, `\\`, `\*`, `.*`, `\?`, `.`)
	return regexp.MustCompile(flags + "^" + wildcards.Replace(regexp.QuoteMeta(strings.ToValidUTF8(pattern, "?"))) + "$")
}

// balancerOutcome is what a rule does with a request in the end, after any authentication.
type balancerOutcome struct {
	groups  []string // the ARNs of the target groups that get traffic
	toHTTPS bool
	refuses bool
	said    string
}

func (o balancerOutcome) by(rule types.Rule, l balancerListener) string {
	return fmt.Sprintf("%s (rule %s on %s)", o.said, aws.ToString(rule.Priority), l)
}

func balancerOutcomeOf(rule types.Rule) balancerOutcome {
	for _, action := range rule.Actions {
		switch {
		case action.Type == types.ActionTypeEnumForward:
			return balancerForward(action)
		case action.RedirectConfig != nil:
			to := action.RedirectConfig
			part := func(value *string, unchanged string) string { return cmp.Or(aws.ToString(value), unchanged) }
			return balancerOutcome{
				toHTTPS: strings.EqualFold(aws.ToString(to.Protocol), "HTTPS"),
				said: fmt.Sprintf("redirects to %s://%s:%s%s",
					part(to.Protocol, "#{protocol}"), part(to.Host, "#{host}"), part(to.Port, "#{port}"), part(to.Path, "/#{path}")),
			}
		case action.FixedResponseConfig != nil:
			status := aws.ToString(action.FixedResponseConfig.StatusCode)
			return balancerOutcome{refuses: status >= "400", said: "answers " + status + " itself"}
		}
	}
	return balancerOutcome{said: "has no action that Punchlist knows"}
}

func balancerForward(action types.Action) (o balancerOutcome) {
	if action.ForwardConfig != nil {
		for _, group := range action.ForwardConfig.TargetGroups {
			if group.Weight == nil || *group.Weight > 0 {
				o.groups = append(o.groups, aws.ToString(group.TargetGroupArn))
			}
		}
	}
	if len(o.groups) == 0 && aws.ToString(action.TargetGroupArn) != "" {
		o.groups = []string{*action.TargetGroupArn}
	}
	var names []string
	for _, arn := range o.groups {
		_, rest, _ := strings.Cut(arn, ":targetgroup/")
		name, _, _ := strings.Cut(rest, "/")
		names = append(names, cmp.Or(name, arn))
	}
	o.said = "forwards to " + listed(names)
	return o
}

// balancerRuleLines are all the rules, for --baseline.
func balancerRuleLines(listeners []balancerListener) string {
	var set []string
	for _, l := range listeners {
		for _, rule := range l.rules {
			var conditions []string
			for _, condition := range rule.Conditions {
				conditions = append(conditions, " if "+balancerConditionOf(condition).String())
			}
			set = append(set, fmt.Sprintf("%s, rule %s: %s%s", l, aws.ToString(rule.Priority), balancerOutcomeOf(rule).said, strings.Join(sorted(conditions), "")))
		}
	}
	return lines(set)
}
