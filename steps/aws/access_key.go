package aws

import (
	"context"
	"fmt"
	"slices"
	"strconv"
	"time"

	"github.com/aws/aws-sdk-go-v2/aws"
	"github.com/aws/aws-sdk-go-v2/service/iam"
	"github.com/aws/aws-sdk-go-v2/service/iam/types"

	"github.com/punchlist-dev/punchlist/internal/step"
)

func accessKeySteps() []step.Def {
	return kind[types.AccessKeyMetadata]{
		noun: "access key", scope: step.Account, randomID: true, listIAM: []string{"iam:ListAccessKeys", "iam:ListUsers"},
		list: func(c *step.Context) ([]types.AccessKeyMetadata, error) {
			return ofEachUser(c, func(u types.User) ([]types.AccessKeyMetadata, error) { return readActiveKeys(c, u) })
		},
		id:    func(k types.AccessKeyMetadata) string { return aws.ToString(k.AccessKeyId) },
		names: func(k types.AccessKeyMetadata) []string { return []string{aws.ToString(k.UserName)} },
	}.defs(property[types.AccessKeyMetadata]{
		words: "be older than {days:number} day(s)", example: "not be older than 90 days", help: "Compares the age of each active key of each IAM user.",
		test: func(a *step.Args) test[types.AccessKeyMetadata] {
			days := a.Int("days", 1, 36500)
			return func(c *step.Context, k types.AccessKeyMetadata) (step.Finding, error) {
				made := aws.ToTime(k.CreateDate)
				age := daysSince(c, made)
				return step.Finding{
					Holds: age > float64(days), Observed: fmt.Sprintf("was made on %s, %s ago", made.UTC().Format(time.DateOnly), count(int(age), "day")),
				}, nil
			}
		},
	})
}

func readActiveKeys(c *step.Context, u types.User) ([]types.AccessKeyMetadata, error) {
	return readList(c, c.AWS.Global(), "keys of "+aws.ToString(u.UserName),
		func(ctx context.Context, cfg aws.Config, token *string) ([]types.AccessKeyMetadata, *string, error) {
			out, err := newUserAPI(cfg).keys(ctx, &iam.ListAccessKeysInput{UserName: u.UserName, Marker: token})
			if err != nil {
				return nil, nil, err
			}
			inactive := func(k types.AccessKeyMetadata) bool { return k.Status != types.StatusTypeActive }
			return slices.DeleteFunc(out.AccessKeyMetadata, inactive), out.Marker, nil
		})
}

// readKeyLastUsed returns nil for a key that was never used.
func readKeyLastUsed(c *step.Context, k types.AccessKeyMetadata) (*time.Time, error) {
	out, err := readCall(c, c.AWS.Global(), "use of "+aws.ToString(k.AccessKeyId), func(ctx context.Context, cfg aws.Config) (*iam.GetAccessKeyLastUsedOutput, error) {
		return newUserAPI(cfg).lastUsed(ctx, &iam.GetAccessKeyLastUsedInput{AccessKeyId: k.AccessKeyId})
	})
	if err != nil || out.AccessKeyLastUsed == nil {
		return nil, err
	}
	return out.AccessKeyLastUsed.LastUsedDate, nil
}

func userHasKeys(a *step.Args) test[types.User] {
	most := a.Int("count", 0, 100)
	return func(c *step.Context, u types.User) (step.Finding, error) {
		keys, err := readActiveKeys(c, u)
		return step.Finding{Holds: len(keys) > most, Observed: "has " + count(len(keys), "active access key")}.
			Track("", "active access keys", strconv.Itoa(len(keys))), err
	}
}
