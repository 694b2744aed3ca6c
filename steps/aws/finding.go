package aws

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/aws/aws-sdk-go-v2/aws"
	ec2types "github.com/aws/aws-sdk-go-v2/service/ec2/types"

	"github.com/punchlist-dev/punchlist/internal/step"
	"github.com/punchlist-dev/punchlist/reports"
)

// lines is a set as Finding.Track takes it.
func lines(set []string) string { return strings.Join(sorted(set), "\n") }

// listed is a set for a person to read.
func listed(set []string) string { return cmp.Or(strings.Join(sorted(set), ", "), "none") }

func sorted(set []string) []string { return slices.Compact(slices.Sorted(slices.Values(set))) }

// count is "1 trail" or "2 trails".
func count(n int, noun string) string {
	if n != 1 {
		if stem, ok := strings.CutSuffix(noun, "cy"); ok {
			noun = stem + "cie"
		}
		noun += "s"
	}
	return fmt.Sprint(n, " ", noun)
}

// every is the finding of a check over many things. Over nothing it holds, and says so.
func every(noun string, total int, offenders []reports.Offender) step.Finding {
	slices.SortStableFunc(offenders, func(a, b reports.Offender) int { return cmp.Compare(a.Resource, b.Resource) })
	f := step.Finding{Holds: len(offenders) == 0, Offenders: offenders}
	switch {
	case total == 0:
		f.Observed = "there are no " + strings.TrimPrefix(count(0, noun), "0 ")
	case f.Holds:
		f.Observed = count(total, noun) + ", and none at fault"
	default:
		faulty := map[string]bool{}
		for _, o := range offenders {
			faulty[o.Resource] = true
		}
		f.Observed = fmt.Sprintf("%d of %s at fault", len(faulty), count(total, noun))
	}
	return f
}

// named finds the one EC2 resource with this id, ARN or Name tag, or nil. A name that fits two is an error.
func named[T any](kind, name string, items []T, id func(T) string, tags func(T) []ec2types.Tag) (*T, error) {
	var found *T
	var ids []string
	for i, item := range items {
		if id(item) == name || strings.HasPrefix(name, "arn:") && strings.HasSuffix(name, "/"+id(item)) {
			return &items[i], nil
		}
		if tag, _ := ec2Tag(tags(item), "Name"); tag == name {
			found, ids = &items[i], append(ids, id(item))
		}
	}
	if len(ids) > 1 {
		return nil, ambiguous(kind, name, ids)
	}
	return found, nil
}

func ambiguous(kind, name string, ids []string) error {
	return step.WithHint(fmt.Errorf("the name %q fits %s: %s", name, count(len(ids), kind), listed(ids)), "say which by its id")
}

func ec2Tag(tags []ec2types.Tag, key string) (value string, ok bool) {
	for _, tag := range tags {
		if aws.ToString(tag.Key) == key {
			return aws.ToString(tag.Value), true
		}
	}
	return "", false
}
