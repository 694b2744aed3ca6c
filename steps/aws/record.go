package aws

import (
	"context"
	"fmt"
	"path"
	"slices"
	"strconv"
	"strings"

	"github.com/aws/aws-sdk-go-v2/aws"
	"github.com/aws/aws-sdk-go-v2/service/route53"
	"github.com/aws/aws-sdk-go-v2/service/route53/types"

	"github.com/punchlist-dev/punchlist/internal/cloud"
	"github.com/punchlist-dev/punchlist/internal/phrase"
	"github.com/punchlist-dev/punchlist/internal/step"
)

type recordAPI struct {
	zones   op[route53.ListHostedZonesInput, route53.ListHostedZonesOutput, route53.Options]
	records op[route53.ListResourceRecordSetsInput, route53.ListResourceRecordSetsOutput, route53.Options]
}

func newRecordAPI(cfg aws.Config) recordAPI {
	c := route53.NewFromConfig(cfg)
	return recordAPI{c.ListHostedZones, c.ListResourceRecordSets}
}

func recordSteps() []step.Def {
	const record = `the record {record} of type {type} in the zone {name} should `
	iam := []string{"route53:ListHostedZones", "route53:ListResourceRecordSets"}
	return []step.Def{{
		Phrase: record + `exist`, Help: "The hosted zone has a record of exactly this name and type.",
		Example: `Then the record "example.com" of type "MX" in the zone "example.com" should exist`, Scope: step.Account, IAM: iam,
		Check: func(a *step.Args) step.Judge {
			return judgeRecord(a, func(values []recordValue) step.Finding { return step.Finding{Holds: len(values) > 0} })
		},
	}, {
		Phrase: record + `{comparison}`, Help: `Compares a record's values or alias target: one of them must "contain" or "match", and all must "be".`,
		Example: `Then the record "www.example.com" of type "A" in the zone "example.com" should be "192.0.2.10"`, Scope: step.Account, IAM: iam,
		Check: func(a *step.Args) step.Judge {
			want, oneWillDo := a.Comparison(), a.Has(phrase.Contains) || a.Has(phrase.Matches)
			return judgeRecord(a, func(values []recordValue) step.Finding {
				fitting, neither := 0, len(values) == 0
				for _, v := range values {
					f := want.Judge(v.plain)
					if neither = neither || f.Neither; f.Holds || want.Judge(v.stored).Holds {
						fitting++
					}
				}
				holds := fitting > 0 && (oneWillDo || fitting == len(values))
				return step.Finding{Holds: holds, Neither: !holds && (neither || fitting > 0)}
			})
		},
	}}
}

// recordValue may be written in a step either way.
type recordValue struct {
	stored string
	plain  string // without a name's final dot, or the quotes of a text
}

func judgeRecord(a *step.Args, judge func([]recordValue) step.Finding) step.Judge {
	zones := kind[types.HostedZone]{noun: "zone", scope: step.Account, find: findZone, id: func(z types.HostedZone) string { return dnsName(aws.ToString(z.Name)) }}
	name, kind := dnsName(a.Name("record")), types.RRType(strings.ToUpper(a.Name("type")))
	if !slices.Contains(kind.Values(), kind) {
		a.Reject("Route 53 has no records of type %q", a.Text("type"))
	}
	return zones.judgeOne(a.Name("name"), func(c *step.Context, zone types.HostedZone) (step.Finding, error) {
		sets, err := readRecords(c, aws.ToString(zone.Id))
		var values []recordValue
		var plain, otherKinds []string
		for _, set := range sets {
			if dnsName(aws.ToString(set.Name)) != name {
				continue
			}
			if otherKinds = append(otherKinds, string(set.Type)); set.Type == kind {
				values = append(values, recordValues(set)...)
			}
		}
		for _, v := range values {
			plain = append(plain, v.plain)
		}
		f := judge(values)
		if f.Observed = "answers " + listed(plain); len(values) == 0 {
			f.Observed = fmt.Sprintf("has no such record; the types that %s has: %s", name, listed(otherKinds))
		}
		return f.Track("", fmt.Sprintf("%s record %s", kind, name), lines(plain)), err
	})
}

func recordValues(set types.ResourceRecordSet) []recordValue {
	var values []recordValue
	if set.AliasTarget != nil {
		target := aws.ToString(set.AliasTarget.DNSName)
		values = append(values, recordValue{target, dnsName(target)})
	}
	for _, record := range set.ResourceRecords {
		stored := aws.ToString(record.Value)
		plain := strings.TrimSuffix(stored, ".")
		if set.Type == types.RRTypeTxt || set.Type == types.RRTypeSpf {
			plain = dnsText(stored)
		}
		values = append(values, recordValue{stored, plain})
	}
	return values
}

// dnsName is a name as people write it. Route 53 ends names with a dot, and has \052 for a wildcard's *.
func dnsName(name string) string {
	return strings.ToLower(strings.TrimSuffix(dnsUnescape(name, ""), "."))
}

// dnsText joins the quoted pieces that a long text is stored in.
func dnsText(stored string) string {
	if !strings.HasPrefix(stored, `"`) {
		return stored
	}
	return dnsUnescape(stored, `"`)
}

// dnsUnescape undoes \ooo and \x. With a quote, it keeps only what is between such quotes.
func dnsUnescape(s, quote string) string {
	var out []byte
	for inside := quote == ""; s != ""; s = s[1:] {
		switch {
		case s[:1] == quote:
			inside = !inside
		case s[0] == '\\' && len(s) > 1:
			if code, err := strconv.ParseUint(s[1:min(4, len(s))], 8, 8); err == nil && len(s) >= 4 {
				out, s = append(out, byte(code)), s[3:]
			} else {
				out, s = append(out, s[1]), s[1:]
			}
		case inside:
			out = append(out, s[0])
		}
	}
	return string(out)
}

func findZone(c *step.Context, name string) (*types.HostedZone, error) {
	zones, err := readList(c, c.AWS.Global(), "hosted zones", func(ctx context.Context, cfg aws.Config, token *string) ([]types.HostedZone, *string, error) {
		out, err := newRecordAPI(cfg).zones(ctx, &route53.ListHostedZonesInput{Marker: token})
		if err != nil {
			return nil, nil, err
		}
		return out.HostedZones, out.NextMarker, nil
	})
	var found *types.HostedZone
	var ids []string
	for i, zone := range zones {
		if id := path.Base(aws.ToString(zone.Id)); id == path.Base(name) || dnsName(aws.ToString(zone.Name)) == dnsName(name) {
			found, ids = &zones[i], append(ids, id)
		}
	}
	if len(ids) > 1 {
		return nil, ambiguous("zone", name, ids)
	}
	return found, err
}

// recordPosition is where a page of records starts.
type recordPosition struct {
	name, identifier string
	kind             types.RRType
}

func readRecords(c *step.Context, zone string) ([]types.ResourceRecordSet, error) {
	return cloud.Read(c, c.AWS.Global(), "records of "+zone, func(ctx context.Context, cfg aws.Config) ([]types.ResourceRecordSet, error) {
		return cloud.Pages(ctx, func(from *recordPosition) ([]types.ResourceRecordSet, *recordPosition, error) {
			in := &route53.ListResourceRecordSetsInput{HostedZoneId: &zone}
			if from != nil {
				in.StartRecordName, in.StartRecordType = &from.name, from.kind
				if from.identifier != "" {
					in.StartRecordIdentifier = &from.identifier
				}
			}
			out, err := newRecordAPI(cfg).records(ctx, in)
			if err != nil {
				return nil, nil, err
			}
			return out.ResourceRecordSets, &recordPosition{aws.ToString(out.NextRecordName), aws.ToString(out.NextRecordIdentifier), out.NextRecordType}, nil
		})
	})
}
