package cloud

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	"github.com/aws/aws-sdk-go-v2/aws"
	awshttp "github.com/aws/aws-sdk-go-v2/aws/transport/http"
	"github.com/aws/aws-sdk-go-v2/config"
	"github.com/aws/aws-sdk-go-v2/credentials"
	"github.com/aws/aws-sdk-go-v2/credentials/stscreds"
	"github.com/aws/aws-sdk-go-v2/service/sts"
	"github.com/aws/smithy-go/logging"
)

// profile reads the AWS config files and environment. It makes no call.
func (a *Access) profile(ctx context.Context, name string) (aws.Config, error) {
	return a.profiles.get(ctx, name, func() (cfg aws.Config, err error) {
		cfg, err = config.LoadDefaultConfig(ctx,
			config.WithSharedConfigProfile(name),
			config.WithLogger(logging.Nop{}),
			config.WithHTTPClient(awshttp.NewBuildableClient().WithTimeout(a.options.Timeout)),
			config.WithWebIdentityRoleCredentialOptions(func(o *stscreds.WebIdentityRoleOptions) {
				o.Client = profileSTS{cfg: &cfg}
			}),
			config.WithAssumeRoleCredentialOptions(func(o *stscreds.AssumeRoleOptions) {
				o.Client = profileSTS{cfg: &cfg, source: o.Client}
				o.TokenProvider = func() (string, error) { return a.mfa.code(context.Background(), aws.ToString(o.SerialNumber)) }
			}))
		if err != nil {
			return cfg, &problem{"reading the AWS settings: " + err.Error(), "`aws configure list-profiles` shows the profiles that there are", err}
		}
		cfg.HTTPClient = SharedClient(cfg.HTTPClient)
		return cfg, nil
	})
}

// profileSTS gets a profile's role. The SDK makes its own client for that before it has read AWS_ENDPOINT_URL,
// so it would go to AWS itself; and it needs a region, which the profile may leave to the settings.
type profileSTS struct {
	cfg    *aws.Config                  // complete by the time of the first call
	source stscreds.AssumeRoleAPIClient // the SDK's, with the source profile's credentials
}

func (p profileSTS) complete(o *sts.Options) {
	o.BaseEndpoint, o.Region = cmp.Or(o.BaseEndpoint, p.cfg.BaseEndpoint), cmp.Or(o.Region, globalRegion)
}

func (p profileSTS) AssumeRole(ctx context.Context, in *sts.AssumeRoleInput, options ...func(*sts.Options)) (*sts.AssumeRoleOutput, error) {
	return p.source.AssumeRole(ctx, in, append(options, p.complete)...)
}

func (p profileSTS) AssumeRoleWithWebIdentity(
	ctx context.Context, in *sts.AssumeRoleWithWebIdentityInput, options ...func(*sts.Options),
) (*sts.AssumeRoleWithWebIdentityOutput, error) {
	unsigned := func(o *sts.Options) { o.Credentials = nil }
	return sts.NewFromConfig(*p.cfg, unsigned, p.complete).AssumeRoleWithWebIdentity(ctx, in, options...)
}

// unverified returns a place's config without holding its account to the pinned id.
func (a *Access) unverified(ctx context.Context, place Place, guarded bool) (aws.Config, error) {
	cfg, err := a.configs.get(ctx, place, func() (aws.Config, error) {
		if a.player != nil {
			// The SDK signs a call before the recording answers it.
			anyone := credentials.NewStaticCredentialsProvider("replay", "replay", "")
			return aws.Config{Region: place.Region, Credentials: anyone, Retryer: func() aws.Retryer { return aws.NopRetryer{} }}, nil
		}
		cfg, err := a.login(ctx, place)
		retryer := newRetryer(cfg.RetryMaxAttempts)
		cfg.Region, cfg.Retryer = place.Region, func() aws.Retryer { return retryer }
		return cfg, err
	})
	if err != nil {
		return aws.Config{}, err
	}
	cfg.APIOptions = append(slices.Clip(cfg.APIOptions), a.watch(place, guarded))
	return cfg, nil
}

// login returns a config whose credentials were seen to be there. All regions share it.
func (a *Access) login(ctx context.Context, place Place) (aws.Config, error) {
	return a.logins.get(ctx, Place{Account: place.Account, Role: place.Role}, func() (aws.Config, error) {
		if place.Role != "" {
			if err := CheckRole(place.Role); err != nil {
				return aws.Config{}, err
			}
			cfg, err := a.login(ctx, Place{Account: place.Account, Region: place.Region})
			if err != nil {
				return cfg, err
			}
			return a.assume(ctx, cfg, place, place.Role, "")
		}
		account, err := a.account(place.Account)
		if err != nil {
			return aws.Config{}, err
		}
		cfg, err := a.profile(ctx, account.Profile)
		if err != nil {
			return cfg, err
		}
		if err := a.retrieve(ctx, cfg); err != nil {
			const hint = "set AWS_PROFILE or the AWS_ACCESS_KEY_ID variables, run `aws sso login`, or use --aws-replay"
			return cfg, &problem{"no AWS credentials: " + err.Error(), hint, err}
		}
		if account.MFASerial != "" {
			if cfg.Credentials, err = a.mfa.session(ctx, account, a.stsAPI(cfg, place)); err != nil {
				return cfg, err
			}
		}
		if account.Role != "" {
			return a.assume(ctx, cfg, place, account.Role, account.ExternalID)
		}
		return cfg, a.retrieve(ctx, cfg)
	})
}

// stsAPI is the part of STS that a login uses. Its answers are credentials, so it is never recorded.
func (a *Access) stsAPI(cfg aws.Config, place Place) *sts.Client {
	return sts.NewFromConfig(cfg, func(o *sts.Options) {
		o.Region, o.Retryer = place.Region, newRetryer(cfg.RetryMaxAttempts)
		o.APIOptions = append(slices.Clip(o.APIOptions), a.watch(place, false))
	})
}

func (a *Access) assume(ctx context.Context, cfg aws.Config, place Place, role, externalID string) (aws.Config, error) {
	cfg.Credentials = aws.NewCredentialsCache(stscreds.NewAssumeRoleProvider(a.stsAPI(cfg, place), role, func(o *stscreds.AssumeRoleOptions) {
		o.RoleSessionName = "punchlist"
		if externalID != "" {
			o.ExternalID = &externalID
		}
	}))
	if err := a.retrieve(ctx, cfg); err != nil {
		const hint = "the caller needs sts:AssumeRole, and the role's trust policy must name it, with any external id and MFA"
		return cfg, &problem{fmt.Sprintf("assuming the role %s: %v", role, innermostCall(err)), hint, err}
	}
	return cfg, nil
}

// retrieve gets the credentials now, so that their absence is found out once and not by every call.
func (a *Access) retrieve(ctx context.Context, cfg aws.Config) error {
	keys, err := cfg.Credentials.Retrieve(ctx)
	// Emulators take keys such as "test", and masking those would garble ordinary text.
	const shortestReal = 20
	for _, key := range []string{keys.SecretAccessKey, keys.SessionToken} {
		if len(key) >= shortestReal {
			a.options.Secrets.Add(key)
		}
	}
	return err
}

// identify asks which account a place's credentials belong to.
func (a *Access) identify(ctx context.Context, place Place) (string, error) {
	return a.ids.get(ctx, Place{Account: place.Account, Role: place.Role}, func() (string, error) {
		cfg, err := a.unverified(ctx, place, true)
		if err != nil {
			return "", err
		}
		out, err := sts.NewFromConfig(cfg).GetCallerIdentity(ctx, &sts.GetCallerIdentityInput{})
		if err != nil {
			return "", Plain(err)
		}
		if aws.ToString(out.Account) == "" {
			return "", &problem{text: "sts:GetCallerIdentity named no account"}
		}
		return *out.Account, nil
	})
}

// verify holds an account to its pinned id, asking in its default region or else in the one given.
func (a *Access) verify(ctx context.Context, account Account, region string) error {
	if account.AccountID == "" {
		return nil
	}
	place, err := a.Session(Place{Account: account.Name, Region: region}).Global().resolved(ctx)
	if err != nil {
		return err
	}
	id, err := a.identify(ctx, place)
	if err != nil {
		return fmt.Errorf("could not verify that this is the AWS account %s: %w", account.AccountID, err)
	}
	if id != account.AccountID {
		return &mismatch{account, id}
	}
	return nil
}

// mismatch is credentials of another account than the pinned one.
type mismatch struct {
	account Account
	found   string
}

func (m *mismatch) Error() string {
	whose := "the AWS credentials"
	if m.account.Name != "" {
		whose += fmt.Sprintf(" for %q", m.account.Name)
	}
	return fmt.Sprintf("%s belong to the account %s, but the config pins %s", whose, m.found, m.account.AccountID)
}

func (*mismatch) Hint() string { return "check AWS_PROFILE and --env, or correct account_id" }
