package aws

import (
	"cmp"
	"fmt"
	"net/url"
	"slices"
	"strconv"
	"strings"

	"github.com/aws/aws-sdk-go-v2/aws"
	"github.com/aws/aws-sdk-go-v2/service/elasticloadbalancingv2/types"

	"github.com/punchlist-dev/punchlist/internal/step"
)

func targetGroupKind() kind[types.TargetGroup] {
	return kind[types.TargetGroup]{
		noun: "target group", example: "orders", scope: step.Region, list: readTargetGroups, listIAM: []string{"elasticloadbalancing:DescribeTargetGroups"},
		id:    func(g types.TargetGroup) string { return aws.ToString(g.TargetGroupName) },
		names: func(g types.TargetGroup) []string { return []string{aws.ToString(g.TargetGroupArn)} },
		settings: func(g types.TargetGroup) map[string]string {
			check := fmt.Sprintf("%s %s %s", g.HealthCheckProtocol, aws.ToString(g.HealthCheckPort), aws.ToString(g.HealthCheckPath))
			return map[string]string{"health check": strings.TrimSpace(check)}
		},
	}
}

func balancerSteps() []step.Def {
	groups := targetGroupKind()
	balancers := kind[types.LoadBalancer]{
		noun: "load balancer", example: "shop", scope: step.Region, list: readBalancers, listIAM: []string{"elasticloadbalancing:DescribeLoadBalancers"},
		id:       func(b types.LoadBalancer) string { return aws.ToString(b.LoadBalancerName) },
		names:    func(b types.LoadBalancer) []string { return []string{aws.ToString(b.LoadBalancerArn)} },
		settings: func(b types.LoadBalancer) map[string]string { return map[string]string{"scheme": string(b.Scheme)} },
	}
	rules := []string{"elasticloadbalancing:DescribeListeners", "elasticloadbalancing:DescribeRules"}
	return slices.Concat([]step.Def{balancers.exists()}, balancers.defs(property[types.LoadBalancer]{
		words:   "route {request} [on port {port:number}] to the target group {group}",
		example: `route "/orders/1" on port 443 to the target group "orders"`,
		help:    "Works out from the rules where a GET of this path goes; give a whole URL for rules on the host.",
		iam:     slices.Concat(rules, groups.listIAM), test: balancerRoutes,
	}, property[types.LoadBalancer]{
		words: "redirect HTTP to HTTPS", help: "It listens for HTTP, and redirects to HTTPS all that it does not refuse there.",
		iam: rules, test: always(balancerRedirects),
	}), []step.Def{groups.exists()}, groups.defs(property[types.TargetGroup]{
		words: "have at least {count:number} healthy target(s)", example: "have at least 2 healthy targets",
		help: "Counts the targets that pass their health checks.", iam: []string{"elasticloadbalancing:DescribeTargetHealth"}, test: targetGroupHealthy,
	}))
}

// balancerRequest reads a path or URL, and the port that it is for: 0 when any will do.
func balancerRequest(a *step.Args) (url.URL, int) {
	text, port := a.Name("request"), a.Int("port", 1, 65535)
	request, err := url.ParseRequestURI(text)
	if err != nil || request.Scheme != "" && (request.Host == "" || request.Scheme != "http" && request.Scheme != "https") {
		a.Reject("%q is neither a path that starts with / nor an http or https URL", text)
		return url.URL{}, 0
	}
	inURL, _ := strconv.Atoi(request.Port()) // 0 when there is none
	if port != 0 && inURL != 0 && port != inURL {
		a.Reject("the URL says port %d, and the step says port %d", inURL, port)
	}
	return *request, cmp.Or(port, inURL, map[string]int{"http": 80, "https": 443}[request.Scheme])
}

func balancerRoutes(a *step.Args) test[types.LoadBalancer] {
	asked, port := balancerRequest(a)
	groupName := a.Name("group")
	return func(c *step.Context, b types.LoadBalancer) (step.Finding, error) {
		group, absent, err := targetGroupKind().lookUp(c, groupName)
		if group == nil {
			return step.Absent("cannot, as " + absent.Observed), err
		}
		listeners, err := readListeners(c, b)
		if err != nil {
			return step.Finding{}, err
		}
		request := asked
		request.Host = cmp.Or(request.Host, aws.ToString(b.DNSName))
		f, err := judgeRoute(listeners, &request, port, aws.ToString(group.TargetGroupArn))
		rules := balancerRuleLines(listeners)
		if asked.Host == "" && strings.Contains(rules, " if host-header ") {
			f.Observed += "; the host was taken to be " + request.Host
			f.Hint = "some rules depend on the host: give a whole URL, such as https://www.example.com" + request.RequestURI()
		}
		return f.Track("", "rules", rules), err
	}
}

// judgeRoute holds when all of the request goes to the group, on every listener that does not just send it on to HTTPS.
func judgeRoute(listeners []balancerListener, request *url.URL, port int, group string) (step.Finding, error) {
	var said, ports []string
	var some, elsewhere bool
	for _, l := range listeners {
		if ports = append(ports, l.String()); port != 0 && l.port != port {
			continue
		}
		rule, err := l.ruleFor(request)
		if err != nil {
			return step.Finding{}, err
		}
		outcome := balancerOutcomeOf(rule)
		said = append(said, outcome.by(rule, l))
		some = some || slices.Contains(outcome.groups, group)
		elsewhere = elsewhere || !outcome.toHTTPS && !slices.Equal(outcome.groups, []string{group})
	}
	if len(said) == 0 {
		return step.Absent("has no such listener; its listeners: " + listed(ports)), nil
	}
	return step.Finding{Holds: some && !elsewhere, Neither: some && elsewhere, Observed: strings.Join(said, "; ")}, nil
}

func balancerRedirects(c *step.Context, b types.LoadBalancer) (step.Finding, error) {
	listeners, err := readListeners(c, b)
	var redirecting, serving []string
	for _, l := range listeners {
		if l.protocol != types.ProtocolEnumHttp {
			continue
		}
		for _, rule := range l.rules {
			outcome := balancerOutcomeOf(rule)
			said := outcome.by(rule, l)
			if outcome.toHTTPS {
				redirecting = append(redirecting, said)
			} else if !outcome.refuses {
				serving = append(serving, said)
			}
		}
	}
	f := step.Finding{Holds: len(redirecting) > 0, Observed: cmp.Or(strings.Join(redirecting, "; "), "takes no HTTP requests")}
	if len(serving) > 0 {
		f = step.Finding{Neither: len(redirecting) > 0, Observed: strings.Join(append(serving, redirecting...), "; ")}
	}
	return f.Track("", "rules", balancerRuleLines(listeners)), err
}

func targetGroupHealthy(a *step.Args) test[types.TargetGroup] {
	want := a.Int("count", 1, mostCounted)
	return func(c *step.Context, g types.TargetGroup) (step.Finding, error) {
		targets, err := readTargetHealth(c, g)
		healthy, others := 0, ""
		for _, t := range targets {
			switch health := t.TargetHealth; {
			case health == nil || t.Target == nil:
			case health.State == types.TargetHealthStateEnumHealthy:
				healthy++
			default:
				others += fmt.Sprintf("; %s is %s", aws.ToString(t.Target.Id), health.State)
				if why := cmp.Or(aws.ToString(health.Description), string(health.Reason)); why != "" {
					others += " (" + why + ")"
				}
			}
		}
		return step.Finding{Holds: healthy >= want, Observed: fmt.Sprintf("has %d of %s healthy%s", healthy, count(len(targets), "target"), others)}, err
	}
}
