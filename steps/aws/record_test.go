package aws

import (
	"fmt"
	"testing"

	"github.com/aws/aws-sdk-go-v2/service/route53"
	"github.com/aws/aws-sdk-go-v2/service/route53/types"

	"github.com/punchlist-dev/punchlist/internal/steptest"
	"github.com/punchlist-dev/punchlist/internal/testenv/moto"
)

func recordProof(t *testing.T) workloadProof {
	api := moto.Account(t)
	client := route53.NewFromConfig(api.Config())
	var zone *string
	for i, name := range []string{"twice.example", "twice.example", "example.com"} {
		zone = must(client.CreateHostedZone(t.Context(), &route53.CreateHostedZoneInput{Name: &name, CallerReference: new(fmt.Sprint(i))})).HostedZone.Id
	}
	var changes []types.Change
	add := func(name string, kind types.RRType, values ...string) *types.ResourceRecordSet {
		set := &types.ResourceRecordSet{Name: new(name + ".example.com."), Type: kind, TTL: new(int64(60))}
		for _, value := range values {
			set.ResourceRecords = append(set.ResourceRecords, types.ResourceRecord{Value: &value})
		}
		changes = append(changes, types.Change{Action: "CREATE", ResourceRecordSet: set})
		return set
	}
	for i := range 300 { // a full page, so that www is on the next
		add(fmt.Sprint("filler", i), "A", "192.0.2.99")
	}
	add("www", "A", "192.0.2.1", "192.0.2.2")
	add(`\052`, "CNAME", "www.example.com.")
	add("mail", "TXT", `"v=spf1 " "say \"-all\""`)
	alias := add("shop", "A")
	alias.TTL, alias.AliasTarget = nil, &types.AliasTarget{DNSName: new("shop.elb.example."), HostedZoneId: new("Z1")}
	must(client.ChangeResourceRecordSets(t.Context(), &route53.ChangeResourceRecordSetsInput{HostedZoneId: zone, ChangeBatch: &types.ChangeBatch{Changes: changes}}))
	record := func(name, kind string) string {
		return fmt.Sprintf(`the record "%s.example.com" of type %q in the zone "Example.com." should `, name, kind)
	}
	return workloadProof{api: api, rows: []steptest.Row{
		differing(record("%s", "a")+"exist", "WWW", "missing"),
		differing(record("www", "A")+"contain %q", "192.0.2.2", "192.0.2.3"),
		differing(record("*", "CNAME")+"be %q", "www.example.com", "example.com"),
	}, cases: []steptest.Case{
		securePass(record("*", "CNAME")+`be "www.example.com."`, ""),
		securePass(record("www", "A")+`be one of "192.0.2.1", "192.0.2.2"`, ""),
		secureFail(record("www", "A")+`be "192.0.2.1"`, "192.0.2.1, 192.0.2.2"),
		secureFail(record("www", "A")+`not be "192.0.2.1"`, "192.0.2.1, 192.0.2.2"),
		secureFail(record("www", "AAAA")+`not be "::1"`, "www.example.com has: A"),
		securePass(record("mail", "TXT")+`be "v=spf1 say \"-all\""`, ""),
		securePass(record("shop", "A")+`be "shop.elb.example"`, ""),
		securePass(fmt.Sprintf(`the record "www.example.com" of type "A" in the zone %q should exist`, *zone), ""),
		secureFail(`the record "a.example" of type "A" in the zone "example" should not exist`, "there is no zone"),
		secureError(`the record "twice.example" of type "A" in the zone "twice.example" should not exist`, "fits 2 zones"),
	}, values: map[string]string{"zone example.com: A record www.example.com": "192.0.2.1\n192.0.2.2"}}
}
