package aws

import (
	"cmp"
	"context"
	"errors"
	"slices"
	"strings"

	"github.com/aws/aws-sdk-go-v2/aws"
	"github.com/aws/aws-sdk-go-v2/aws/arn"
	"github.com/aws/aws-sdk-go-v2/service/s3"
	"github.com/aws/aws-sdk-go-v2/service/s3/types"
	smithyhttp "github.com/aws/smithy-go/transport/http"

	"github.com/punchlist-dev/punchlist/internal/cloud"
	"github.com/punchlist-dev/punchlist/internal/step"
)

func bucketSteps() []step.Def {
	return step.Group("AWS: buckets", slices.Concat([]step.Def{buckets().exists()}, buckets().defs(
		property[bucket]{
			words: "block public access", help: "All four settings of Block Public Access are on, for the bucket or for the account.",
			iam: bucketBlockIAM(), test: always(bucketBlocked),
		},
		property[bucket]{
			words: "be public", example: "not be public", help: "The bucket's policy or ACL lets anyone in, and no block overrides it.",
			iam: bucketPublicIAM(), test: always(bucketPublic),
		},
		property[bucket]{
			words: "require TLS", help: "The bucket's policy denies everyone everything over plain HTTP.",
			iam: []string{"s3:GetBucketPolicy"}, test: always(bucketRequiresTLS),
		},
		property[bucket]{
			words: "be encrypted with KMS", help: "New objects are encrypted with a KMS key; S3's own keys do not count.",
			iam: []string{"s3:GetEncryptionConfiguration"}, test: always(bucketEncrypted),
		},
		property[bucket]{
			words: "be versioned", help: "Versioning is on, and not suspended.",
			iam: []string{"s3:GetBucketVersioning"}, test: always(bucketVersioned),
		},
		property[bucket]{
			words: "have access logs", help: "Server access logging is on.", iam: []string{"s3:GetBucketLogging"}, test: always(bucketLogged),
		},
	), []step.Def{buckets().def(property[bucket]{
		words: "have the object {key}", example: `have the object "releases/app.zip"`, help: "An object has exactly this key. It is not read.",
		iam: []string{"s3:ListBucket"}, test: bucketHasObject,
	}, true, false)})...)
}

type bucketAPI struct {
	list       op[s3.ListBucketsInput, s3.ListBucketsOutput, s3.Options]
	location   op[s3.GetBucketLocationInput, s3.GetBucketLocationOutput, s3.Options]
	block      op[s3.GetPublicAccessBlockInput, s3.GetPublicAccessBlockOutput, s3.Options]
	policy     op[s3.GetBucketPolicyInput, s3.GetBucketPolicyOutput, s3.Options]
	status     op[s3.GetBucketPolicyStatusInput, s3.GetBucketPolicyStatusOutput, s3.Options]
	acl        op[s3.GetBucketAclInput, s3.GetBucketAclOutput, s3.Options]
	encryption op[s3.GetBucketEncryptionInput, s3.GetBucketEncryptionOutput, s3.Options]
	versioning op[s3.GetBucketVersioningInput, s3.GetBucketVersioningOutput, s3.Options]
	logging    op[s3.GetBucketLoggingInput, s3.GetBucketLoggingOutput, s3.Options]
	objects    op[s3.ListObjectsV2Input, s3.ListObjectsV2Output, s3.Options]
}

func newBucketAPI(cfg aws.Config) bucketAPI {
	c := s3.NewFromConfig(cfg, func(o *s3.Options) {
		o.UsePathStyle = o.BaseEndpoint != nil // an emulator's host has no subdomain for each bucket
	})
	return bucketAPI{
		c.ListBuckets, c.GetBucketLocation, c.GetPublicAccessBlock, c.GetBucketPolicy, c.GetBucketPolicyStatus, c.GetBucketAcl,
		c.GetBucketEncryption, c.GetBucketVersioning, c.GetBucketLogging, c.ListObjectsV2,
	}
}

type bucket struct{ name, region string }

func buckets() kind[bucket] {
	return kind[bucket]{
		noun: "bucket", example: "app-logs", scope: step.Account,
		list: readBuckets, listIAM: []string{"s3:GetBucketLocation", "s3:ListAllMyBuckets"},
		find: findBucket, findIAM: []string{"s3:GetBucketLocation"},
		id:       func(b bucket) string { return b.name },
		settings: func(b bucket) map[string]string { return map[string]string{"region": b.region} },
	}
}

func readBuckets(c *step.Context) ([]bucket, error) {
	all, err := readList(c, c.AWS.Global(), "buckets", func(ctx context.Context, cfg aws.Config, token *string) ([]types.Bucket, *string, error) {
		// With a page size, S3 also says where each bucket is.
		out, err := newBucketAPI(cfg).list(ctx, &s3.ListBucketsInput{MaxBuckets: aws.Int32(10_000), ContinuationToken: token})
		if err != nil {
			return nil, nil, err
		}
		return out.Buckets, out.ContinuationToken, nil
	})
	if err != nil {
		return nil, err
	}
	located, err := cloud.Map(c, all, func(_ context.Context, b types.Bucket) ([]bucket, error) {
		if region := aws.ToString(b.BucketRegion); region != "" {
			return []bucket{{aws.ToString(b.Name), region}}, nil
		}
		found, err := findBucket(c, aws.ToString(b.Name))
		if found == nil {
			return nil, err
		}
		return []bucket{*found}, nil
	})
	return slices.Concat(located...), err
}

func findBucket(c *step.Context, name string) (*bucket, error) {
	if parsed, err := arn.Parse(name); err == nil {
		name = parsed.Resource
	}
	ask := func(s *cloud.Session) (*s3.GetBucketLocationOutput, error) {
		return readCall(c, s, "location of "+name, func(ctx context.Context, cfg aws.Config) (*s3.GetBucketLocationOutput, error) {
			return newBucketAPI(cfg).location(ctx, &s3.GetBucketLocationInput{Bucket: &name})
		}, "NoSuchBucket")
	}
	out, err := ask(c.AWS.Global())
	// Not every endpoint answers for other regions' buckets, but its refusal says where to ask.
	if refusal, ok := errors.AsType[*smithyhttp.ResponseError](err); ok && refusal.Response != nil {
		if home := refusal.Response.Header.Get("X-Amz-Bucket-Region"); home != "" {
			out, err = ask(c.AWS.In(home))
		}
	}
	if out == nil {
		return nil, err
	}
	if out.LocationConstraint == types.BucketLocationConstraintEu {
		return &bucket{name, "eu-west-1"}, nil
	}
	return &bucket{name, cmp.Or(string(out.LocationConstraint), "us-east-1")}, nil
}

// readBucket reads one of a bucket's settings in the bucket's own region.
func readBucket[Out any](c *step.Context, b bucket, what string, call func(context.Context, bucketAPI) (*Out, error), absent ...string) (*Out, error) {
	return readCall(c, c.AWS.In(b.region), what+" of the bucket "+b.name, func(ctx context.Context, cfg aws.Config) (*Out, error) {
		return call(ctx, newBucketAPI(cfg))
	}, absent...)
}

func bucketEncrypted(c *step.Context, b bucket) (step.Finding, error) {
	out, err := readBucket(c, b, "encryption", func(ctx context.Context, api bucketAPI) (*s3.GetBucketEncryptionOutput, error) {
		return api.encryption(ctx, &s3.GetBucketEncryptionInput{Bucket: &b.name})
	}, "ServerSideEncryptionConfigurationNotFoundError")
	if err != nil {
		return step.Finding{}, err
	}
	how, kms := "S3's own keys (SSE-S3)", false
	if out != nil && out.ServerSideEncryptionConfiguration != nil {
		for _, rule := range out.ServerSideEncryptionConfiguration.Rules {
			if d := rule.ApplyServerSideEncryptionByDefault; d != nil && strings.HasPrefix(string(d.SSEAlgorithm), "aws:kms") {
				how, kms = "the KMS key "+cmp.Or(aws.ToString(d.KMSMasterKeyID), "alias/aws/s3"), true
			}
		}
	}
	return step.Finding{Holds: kms, Observed: "is encrypted with " + how}.Track("", "encryption", how), nil
}

func bucketVersioned(c *step.Context, b bucket) (step.Finding, error) {
	out, err := readBucket(c, b, "versioning", func(ctx context.Context, api bucketAPI) (*s3.GetBucketVersioningOutput, error) {
		return api.versioning(ctx, &s3.GetBucketVersioningInput{Bucket: &b.name})
	})
	if err != nil {
		return step.Finding{}, err
	}
	state := cmp.Or(strings.ToLower(string(out.Status)), "off")
	return step.Finding{Holds: out.Status == types.BucketVersioningStatusEnabled, Observed: "has versioning " + state}.Track("", "versioning", state), nil
}

func bucketLogged(c *step.Context, b bucket) (step.Finding, error) {
	out, err := readBucket(c, b, "logging", func(ctx context.Context, api bucketAPI) (*s3.GetBucketLoggingOutput, error) {
		return api.logging(ctx, &s3.GetBucketLoggingInput{Bucket: &b.name})
	})
	if err != nil {
		return step.Finding{}, err
	}
	target := ""
	if out.LoggingEnabled != nil {
		target = aws.ToString(out.LoggingEnabled.TargetBucket)
	}
	return either(target != "", "logs access to the bucket "+target, "has no access logs").Track("", "access logs", cmp.Or(target, "off")), nil
}

// bucketHasObject lists by prefix, where the key itself sorts first. Asking for the object would need leave to read it.
func bucketHasObject(a *step.Args) test[bucket] {
	key := a.Name("key")
	return func(c *step.Context, b bucket) (step.Finding, error) {
		first, err := readList(c, c.AWS.In(b.region), "object "+b.name+"/"+key,
			func(ctx context.Context, cfg aws.Config, token *string) ([]types.Object, *string, error) {
				out, err := newBucketAPI(cfg).objects(ctx, &s3.ListObjectsV2Input{
					Bucket: &b.name, Prefix: &key, MaxKeys: aws.Int32(1), ContinuationToken: token,
				})
				if err != nil {
					return nil, nil, err
				}
				if len(out.Contents) > 0 {
					return out.Contents, nil, nil
				}
				return nil, out.NextContinuationToken, nil
			})
		if err != nil {
			return step.Finding{}, err
		}
		f := either(len(first) > 0 && aws.ToString(first[0].Key) == key, "has the object", "has no such object")
		if !f.Holds && len(first) > 0 {
			f.Observed += ", but has " + aws.ToString(first[0].Key)
		}
		return f, nil
	}
}
