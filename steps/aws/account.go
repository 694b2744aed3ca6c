package aws

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/aws/aws-sdk-go-v2/aws"
	"github.com/aws/aws-sdk-go-v2/service/iam"
	"github.com/aws/aws-sdk-go-v2/service/iam/types"

	"github.com/punchlist-dev/punchlist/internal/step"
)

func accountSteps() []step.Def {
	certificates := kind[types.ServerCertificateMetadata]{
		noun: "server certificate", example: "www", scope: step.Account,
		list: readServerCertificates, listIAM: []string{"iam:ListServerCertificates"},
		id:    func(s types.ServerCertificateMetadata) string { return aws.ToString(s.ServerCertificateName) },
		names: func(s types.ServerCertificateMetadata) []string { return []string{aws.ToString(s.Arn)} },
	}
	return step.Group("AWS: the account", slices.Concat([]step.Def{
		rootStep("have MFA", "The root user has an MFA device.", func(r rootUser) bool { return r.mfa }),
		rootStep("have MFA or no password", "The root user has an MFA device, or cannot sign in at all, as under central root access.",
			func(r rootUser) bool { return r.mfa || !r.password }),
		rootStep("not have access keys", "The root user has an access key, active or not.", func(r rootUser) bool { return r.keys }),
	}, passwordSteps(), certificates.defs(property[types.ServerCertificateMetadata]{
		words: "have expired", example: "not have expired", help: "A certificate that is stored in IAM is past its end date.",
		test: always(serverCertificateExpired),
	}))...)
}

type accountAPI struct {
	summary      op[iam.GetAccountSummaryInput, iam.GetAccountSummaryOutput, iam.Options]
	passwords    op[iam.GetAccountPasswordPolicyInput, iam.GetAccountPasswordPolicyOutput, iam.Options]
	certificates op[iam.ListServerCertificatesInput, iam.ListServerCertificatesOutput, iam.Options]
}

func newAccountAPI(cfg aws.Config) accountAPI {
	c := iam.NewFromConfig(cfg)
	return accountAPI{c.GetAccountSummary, c.GetAccountPasswordPolicy, c.ListServerCertificates}
}

type rootUser struct{ mfa, password, keys bool }

// rootStep takes the words of the example, which may start with "not".
func rootStep(example, help string, holds func(rootUser) bool) step.Def {
	return step.Def{
		Phrase: "the root account|user should " + strings.TrimPrefix(example, "not "), Help: help, Example: "Then the root account should " + example,
		Scope: step.Account, IAM: []string{"iam:GetAccountSummary"},
		Check: func(*step.Args) step.Judge {
			return func(c *step.Context) (step.Finding, error) {
				r, err := readRootUser(c)
				f := step.Finding{Holds: holds(r)}
				var has []string
				for _, credential := range []struct {
					name    string
					present bool
				}{{"password", r.password}, {"MFA", r.mfa}, {"access keys", r.keys}} {
					has = append(has, either(credential.present, credential.name+": yes", credential.name+": no").Observed)
					f = f.Track("root account", credential.name, strconv.FormatBool(credential.present))
				}
				f.Observed = strings.Join(has, ", ")
				return f, err
			}
		},
	}
}

func readRootUser(c *step.Context) (rootUser, error) {
	out, err := readCall(c, c.AWS.Global(), "account summary", func(ctx context.Context, cfg aws.Config) (*iam.GetAccountSummaryOutput, error) {
		return newAccountAPI(cfg).summary(ctx, &iam.GetAccountSummaryInput{})
	})
	if err != nil {
		return rootUser{}, err
	}
	mfa, saidMFA := out.SummaryMap["AccountMFAEnabled"]
	keys, saidKeys := out.SummaryMap["AccountAccessKeysPresent"]
	if !saidMFA || !saidKeys {
		return rootUser{}, errors.New("iam:GetAccountSummary says nothing of the root user's MFA or access keys")
	}
	// Where IAM does not tell of the password, it cannot be removed either.
	password, saidPassword := out.SummaryMap["AccountPasswordPresent"]
	return rootUser{mfa: mfa > 0, keys: keys > 0, password: password > 0 || !saidPassword}, nil
}

func readServerCertificates(c *step.Context) ([]types.ServerCertificateMetadata, error) {
	return readList(c, c.AWS.Global(), "server certificates",
		func(ctx context.Context, cfg aws.Config, token *string) ([]types.ServerCertificateMetadata, *string, error) {
			out, err := newAccountAPI(cfg).certificates(ctx, &iam.ListServerCertificatesInput{Marker: token})
			if err != nil {
				return nil, nil, err
			}
			return out.ServerCertificateMetadataList, out.Marker, nil
		})
}

func serverCertificateExpired(c *step.Context, s types.ServerCertificateMetadata) (step.Finding, error) {
	if s.Expiration == nil {
		return step.Finding{}, fmt.Errorf("iam:ListServerCertificates gave no end date for %s", aws.ToString(s.ServerCertificateName))
	}
	end := s.Expiration.UTC().Format(time.DateOnly)
	return either(s.Expiration.Before(c.AWS.Now()), "expired on "+end, "is valid until "+end).Track("", "end date", end), nil
}
