package cloud

import (
	"slices"
	"strings"
	"unicode"
)

// Action returns the IAM action that an operation needs. service is the SDK's id of it, such as "Auto Scaling".
func Action(service, operation string) string {
	id := strings.ToLower(strings.ReplaceAll(service, " ", ""))
	if renamed, ok := actionNames[id+":"+operation]; ok {
		operation = renamed
	}
	if prefix, ok := actionPrefixes[id]; ok {
		id = prefix
	}
	return id + ":" + operation
}

// actionPrefixes has the services whose prefix in IAM is not their id.
var actionPrefixes = map[string]string{
	"accessanalyzer": "access-analyzer", "cloudcontrol": "cloudformation", "cloudwatchlogs": "logs", "configservice": "config",
	"cognitoidentity": "cognito-identity", "cognitoidentityprovider": "cognito-idp", "efs": "elasticfilesystem",
	"elasticloadbalancingv2": "elasticloadbalancing", "eventbridge": "events", "redshiftserverless": "redshift-serverless",
	"resourcegroupstaggingapi": "tag", "s3control": "s3", "sfn": "states",
}

// actionNames has the operations whose name in IAM is not their own.
var actionNames = map[string]string{
	"s3:GetBucketEncryption":             "GetEncryptionConfiguration",
	"s3:GetBucketLifecycleConfiguration": "GetLifecycleConfiguration",
	"s3:GetBucketReplication":            "GetReplicationConfiguration",
	"s3:GetObjectLockConfiguration":      "GetBucketObjectLockConfiguration",
	"s3:GetPublicAccessBlock":            "GetBucketPublicAccessBlock",
	"s3:HeadBucket":                      "ListBucket",
	"s3:HeadObject":                      "GetObject",
	"s3:ListBuckets":                     "ListAllMyBuckets",
	"s3:ListObjects":                     "ListBucket",
	"s3:ListObjectsV2":                   "ListBucket",
	"s3:ListObjectVersions":              "ListBucketVersions",
	"s3control:GetPublicAccessBlock":     "GetAccountPublicAccessBlock",
}

var (
	readingVerbs = []string{
		"Get", "List", "Describe", "Head", "Lookup", "Search", "Query", "Scan", "Filter", "Simulate", "Validate", "BatchGet", "BatchDescribe",
	}
	// falseReads are named like reads, but make users or credentials, send messages, or take work off a queue.
	falseReads = []string{
		"cognito-identity:GetId", "cognito-identity:GetOpenIdTokenForDeveloperIdentity", "cognito-idp:GetUserAttributeVerificationCode",
		"redshift:GetClusterCredentials", "redshift:GetClusterCredentialsWithIAM", "redshift-serverless:GetCredentials",
		"states:GetActivityTask", "sts:GetFederationToken", "sts:GetSessionToken",
	}
	// reportStarts have AWS work out a report, and change no resource.
	reportStarts = []string{"iam:GenerateCredentialReport", "cloudformation:DetectStackDrift"}
	disruptions  = []string{"autoscaling:TerminateInstanceInAutoScalingGroup", "ec2:TerminateInstances"}
)

// permit refuses every call that is not known to be a read.
func permit(action string, allowDisruption bool) error {
	if slices.Contains(disruptions, action) {
		if allowDisruption {
			return nil
		}
		return &problem{text: "was not sent: it terminates an instance", hint: "pass --allow-disruption"}
	}
	_, operation, _ := strings.Cut(action, ":")
	reads := slices.ContainsFunc(readingVerbs, func(verb string) bool {
		rest, ok := strings.CutPrefix(operation, verb)
		return ok && (rest == "" || unicode.IsUpper(rune(rest[0])))
	})
	if reads && !slices.Contains(falseReads, action) || slices.Contains(reportStarts, action) {
		return nil
	}
	return &problem{text: "was not sent: steps may only read from AWS", hint: "make the change in provisioning, before the checks"}
}
