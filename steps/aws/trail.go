package aws

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/aws/aws-sdk-go-v2/aws"
	"github.com/aws/aws-sdk-go-v2/service/cloudtrail"
	"github.com/aws/aws-sdk-go-v2/service/cloudtrail/types"

	"github.com/punchlist-dev/punchlist/internal/cloud"
	"github.com/punchlist-dev/punchlist/internal/step"
)

func trailSteps() []step.Def {
	status := []string{"cloudtrail:GetTrailStatus"}
	return step.Group("AWS: CloudTrail", slices.Concat(trailCoverageSteps(), []step.Def{trails().exists()}, trails().defs(
		property[trail]{words: "be logging", help: "The trail has been started, and not stopped.", iam: status, test: always(trailLogging)},
		property[trail]{words: "be multi-region", help: "The trail records every region.", test: always(trailMultiRegion)},
		property[trail]{words: "validate its log files", help: "The trail writes signed digests of its logs.", test: always(trailValidates)},
		property[trail]{
			words: "record all management events", help: "The trail's selectors take reads and writes, and leave no source out.",
			iam: []string{"cloudtrail:GetEventSelectors"}, test: always(managementEvents.recordedBy),
		},
		property[trail]{
			words: "be encrypted with KMS", help: "The trail encrypts its logs with a KMS key.",
			test: flag(func(t trail) bool { return aws.ToString(t.KmsKeyId) != "" }, "is encrypted with KMS", "has no KMS key"),
		},
		property[trail]{
			words: "deliver to a private bucket", help: "The trail's bucket is not public.",
			iam: slices.Concat(buckets().findIAM, bucketPublicIAM()), test: trailBucket(bucketPublic, false),
		},
		property[trail]{
			words: "deliver to a bucket with access logs", help: "Requests to the trail's bucket are logged.",
			iam: append(buckets().findIAM, "s3:GetBucketLogging"), test: trailBucket(bucketLogged, true),
		},
		property[trail]{
			words: "have delivered within the last [{count:number}] minute(s)|hour(s)|day(s)", example: "have delivered within the last 2 hours",
			help: "The trail has lately written a log file to its bucket.", iam: status, test: trailDelivered,
		},
	))...)
}

type trailAPI struct {
	describe  op[cloudtrail.DescribeTrailsInput, cloudtrail.DescribeTrailsOutput, cloudtrail.Options]
	status    op[cloudtrail.GetTrailStatusInput, cloudtrail.GetTrailStatusOutput, cloudtrail.Options]
	selectors op[cloudtrail.GetEventSelectorsInput, cloudtrail.GetEventSelectorsOutput, cloudtrail.Options]
}

func newTrailAPI(cfg aws.Config) trailAPI {
	c := cloudtrail.NewFromConfig(cfg)
	return trailAPI{c.DescribeTrails, c.GetTrailStatus, c.GetEventSelectors}
}

type trail struct {
	types.Trail
	id string // its name, or its ARN where two share a name
}

func trails() kind[trail] {
	return kind[trail]{
		noun: "trail", example: "main", scope: step.Region, needed: true,
		list: readTrails, listIAM: []string{"cloudtrail:DescribeTrails"},
		id:    func(t trail) string { return t.id },
		names: func(t trail) []string { return []string{aws.ToString(t.Name), aws.ToString(t.TrailARN)} },
		settings: func(t trail) map[string]string {
			return map[string]string{
				"multi-region":        strconv.FormatBool(aws.ToBool(t.IsMultiRegionTrail)),
				"log file validation": strconv.FormatBool(aws.ToBool(t.LogFileValidationEnabled)),
				"destination":         strings.TrimSuffix(aws.ToString(t.S3BucketName)+"/"+aws.ToString(t.S3KeyPrefix), "/"),
				"KMS key":             cmp.Or(aws.ToString(t.KmsKeyId), "none"),
			}
		},
	}
}

// readTrails lists the trails that record the region, wherever their home is and whichever account owns them.
func readTrails(c *step.Context) ([]trail, error) {
	out, err := readCall(c, c.AWS, "trails", func(ctx context.Context, cfg aws.Config) (*cloudtrail.DescribeTrailsOutput, error) {
		return newTrailAPI(cfg).describe(ctx, &cloudtrail.DescribeTrailsInput{IncludeShadowTrails: aws.Bool(true)})
	})
	if err != nil {
		return nil, err
	}
	uses := map[string]int{}
	for _, t := range out.TrailList {
		uses[aws.ToString(t.Name)]++
	}
	var all []trail
	for _, t := range out.TrailList {
		id := aws.ToString(t.Name)
		if uses[id] > 1 {
			id = aws.ToString(t.TrailARN)
		}
		all = append(all, trail{t, id})
	}
	slices.SortFunc(all, func(a, b trail) int { return cmp.Compare(a.id, b.id) })
	return all, nil
}

// home is where a trail is asked about, by its ARN. All regions then share the answers.
func (t trail) home(c *step.Context) *cloud.Session {
	if region := aws.ToString(t.HomeRegion); region != "" {
		return c.AWS.In(region)
	}
	return c.AWS
}

func (t trail) status(c *step.Context) (*cloudtrail.GetTrailStatusOutput, error) {
	return readCall(c, t.home(c), "status of "+aws.ToString(t.TrailARN),
		func(ctx context.Context, cfg aws.Config) (*cloudtrail.GetTrailStatusOutput, error) {
			return newTrailAPI(cfg).status(ctx, &cloudtrail.GetTrailStatusInput{Name: t.TrailARN})
		})
}

func trailLogging(c *step.Context, t trail) (step.Finding, error) {
	status, err := t.status(c)
	if err != nil {
		return step.Finding{}, err
	}
	f := either(aws.ToBool(status.IsLogging), "is logging", "is not logging")
	if !f.Holds {
		f.Hint = fmt.Sprintf("aws cloudtrail start-logging --region %s --name %s", aws.ToString(t.HomeRegion), aws.ToString(t.Name))
	}
	return f.Track("", "logging", strconv.FormatBool(f.Holds)), nil
}

func trailMultiRegion(_ *step.Context, t trail) (step.Finding, error) {
	return either(aws.ToBool(t.IsMultiRegionTrail), "is multi-region", "is not multi-region"), nil
}

func trailValidates(_ *step.Context, t trail) (step.Finding, error) {
	return either(aws.ToBool(t.LogFileValidationEnabled), "validates its log files", "does not validate its log files"), nil
}

// trailBucket holds when a test of the trail's bucket comes out as wanted.
func trailBucket(t test[bucket], want bool) func(*step.Args) test[trail] {
	return always(func(c *step.Context, of trail) (step.Finding, error) {
		name := aws.ToString(of.S3BucketName)
		b, err := findBucket(c, name)
		f := step.Absent("does not exist")
		if b != nil {
			f, err = buckets().apply(c, *b, t)
		}
		if cloud.Denied(err) && aws.ToBool(of.IsOrganizationTrail) {
			err = step.WithHint(err, "an organization's trail often delivers to another account: check the bucket "+name+" there")
		}
		f.Holds, f.Observed = f.Holds == want, fmt.Sprintf("delivers to the bucket %s, which %s", name, f.Observed)
		return f, err
	})
}

func trailDelivered(a *step.Args) test[trail] {
	limit := time.Minute
	if a.Said("hour") || a.Said("hours") {
		limit = time.Hour
	} else if a.Said("day") || a.Said("days") {
		limit = 24 * time.Hour
	}
	limit *= time.Duration(cmp.Or(a.Int("count", 1, 100_000), 1))
	return func(c *step.Context, t trail) (step.Finding, error) {
		status, err := t.status(c)
		if err != nil {
			return step.Finding{}, err
		}
		f := step.Finding{Observed: "has never delivered a log file"}
		if last := status.LatestDeliveryTime; last != nil {
			f = step.Finding{Holds: c.AWS.Now().Sub(*last) <= limit, Observed: "last delivered at " + last.UTC().Format(time.RFC3339)}
		}
		if failure := aws.ToString(status.LatestDeliveryError); failure != "" {
			f.Observed += "; its latest attempt failed with " + failure
			f.Hint = "see that the bucket exists, and that its policy and KMS key let CloudTrail write"
		}
		return f, nil
	}
}
