package aws

import (
	"context"
	"fmt"
	"testing"
	"time"

	"github.com/aws/aws-sdk-go-v2/aws"
	"github.com/aws/aws-sdk-go-v2/service/cloudtrail"
	trailtypes "github.com/aws/aws-sdk-go-v2/service/cloudtrail/types"
	"github.com/aws/aws-sdk-go-v2/service/configservice"
	configtypes "github.com/aws/aws-sdk-go-v2/service/configservice/types"
	"github.com/aws/aws-sdk-go-v2/service/ec2"
	ec2types "github.com/aws/aws-sdk-go-v2/service/ec2/types"
	"github.com/aws/aws-sdk-go-v2/service/efs"
	efstypes "github.com/aws/aws-sdk-go-v2/service/efs/types"
	"github.com/aws/aws-sdk-go-v2/service/iam"
	"github.com/aws/aws-sdk-go-v2/service/kms"
	"github.com/aws/aws-sdk-go-v2/service/rds"
	"github.com/aws/aws-sdk-go-v2/service/s3"
	s3types "github.com/aws/aws-sdk-go-v2/service/s3/types"
	"github.com/aws/aws-sdk-go-v2/service/securityhub"

	"github.com/punchlist-dev/punchlist/internal/steptest"
	"github.com/punchlist-dev/punchlist/internal/testenv/awsapi"
	"github.com/punchlist-dev/punchlist/internal/testenv/moto"
)

// securitySite is an account on moto, and the means to set it up.
type securitySite struct {
	*awsapi.Server
	ctx    context.Context
	env    *steptest.Env
	bucket string // ${env.BUCKET}, as accounts share the names of buckets
	vpc    *string
	ec2    *ec2.Client
	iam    *iam.Client
	s3     *s3.Client
	trail  *cloudtrail.Client
}

func emptySite(t *testing.T) *securitySite {
	t.Helper()
	api := moto.Account(t)
	cfg := api.Config()
	s := &securitySite{
		Server: api, ctx: t.Context(), env: &steptest.Env{Vars: api.Vars()}, bucket: "logs-" + api.AccountID,
		ec2: ec2.NewFromConfig(cfg), iam: iam.NewFromConfig(cfg), s3: s3.NewFromConfig(cfg), trail: cloudtrail.NewFromConfig(cfg),
	}
	s.env.Vars["BUCKET"] = s.bucket
	return s
}

// newSecuritySite makes the same resources either way: locked down, or with every setting wrong.
func newSecuritySite(t *testing.T, secure bool) *securitySite {
	t.Helper()
	s := emptySite(t)
	s.addBucket(s.bucket, secure)
	s.addTrail(secure)
	s.addNetwork(secure)
	s.addIdentities(secure)
	s.addDatabase("orders", func(in *rds.CreateDBInstanceInput) {
		if !secure {
			in.StorageEncrypted, in.MultiAZ, in.AutoMinorVersionUpgrade = aws.Bool(false), aws.Bool(false), aws.Bool(false)
			in.PubliclyAccessible, in.BackupRetentionPeriod = aws.Bool(true), aws.Int32(1)
		}
	})
	s.addFileSystem("uploads", secure)
	s.addKey("app", secure)
	s.addOversight(secure)
	if !secure {
		must(rds.NewFromConfig(s.Config()).StopDBInstance(s.ctx, &rds.StopDBInstanceInput{DBInstanceIdentifier: aws.String("orders")}))
	}
	return s
}

// securityStandIn is an account of written answers only.
func securityStandIn(t *testing.T) (*awsapi.Server, *steptest.Env) {
	t.Helper()
	api := awsapi.Start(t, "")
	api.Always("sts:GetCallerIdentity", awsapi.OK("<Account>111122223333</Account>"))
	return api, &steptest.Env{Vars: api.Vars()}
}

func securePolicy(bucket string) string {
	return fmt.Sprintf(`{"Statement": [{"Effect": "Deny", "Principal": "*", "Action": "s3:*",
		"Resource": ["arn:aws:s3:::%[1]s", "arn:aws:s3:::%[1]s/*"], "Condition": {"Bool": {"aws:SecureTransport": "false"}}}]}`, bucket)
}

func (s *securitySite) addBucket(name string, secure bool) {
	if !secure {
		must(s.s3.CreateBucket(s.ctx, &s3.CreateBucketInput{Bucket: &name, ACL: s3types.BucketCannedACLPublicRead}))
		must(s.s3.PutBucketPolicy(s.ctx, &s3.PutBucketPolicyInput{Bucket: &name, Policy: aws.String(
			`{"Statement": [{"Effect": "Allow", "Principal": "*", "Action": "s3:GetObject", "Resource": "arn:aws:s3:::` + name + `/*"}]}`)}))
		securityAnswer(s.Server, "s3:GetBucketPolicyStatus", "path", "/"+name, awsapi.OK("<PolicyStatus><IsPublic>true</IsPublic></PolicyStatus>"))
		return
	}
	must(s.s3.CreateBucket(s.ctx, &s3.CreateBucketInput{Bucket: &name, ACL: "log-delivery-write"}))
	s.blockBucket(name, true)
	must(s.s3.PutBucketVersioning(s.ctx, &s3.PutBucketVersioningInput{Bucket: &name, VersioningConfiguration: &s3types.VersioningConfiguration{Status: "Enabled"}}))
	must(s.s3.PutBucketLogging(s.ctx, &s3.PutBucketLoggingInput{Bucket: &name, BucketLoggingStatus: &s3types.BucketLoggingStatus{
		LoggingEnabled: &s3types.LoggingEnabled{TargetBucket: &name, TargetPrefix: aws.String("access/")},
	}}))
	s.encryptBucket(name, s3types.ServerSideEncryptionAwsKms)
	must(s.s3.PutObject(s.ctx, &s3.PutObjectInput{Bucket: &name, Key: aws.String("releases/app 1.zip")}))
	must(s.s3.PutBucketPolicy(s.ctx, &s3.PutBucketPolicyInput{Bucket: &name, Policy: aws.String(securePolicy(name))}))
}

func (s *securitySite) blockBucket(name string, restrict bool) {
	on := aws.Bool(true)
	must(s.s3.PutPublicAccessBlock(s.ctx, &s3.PutPublicAccessBlockInput{Bucket: &name, PublicAccessBlockConfiguration: &s3types.PublicAccessBlockConfiguration{
		BlockPublicAcls: on, IgnorePublicAcls: on, BlockPublicPolicy: on, RestrictPublicBuckets: &restrict,
	}}))
}

func (s *securitySite) encryptBucket(name string, how s3types.ServerSideEncryption) {
	must(s.s3.PutBucketEncryption(s.ctx, &s3.PutBucketEncryptionInput{Bucket: &name, ServerSideEncryptionConfiguration: &s3types.ServerSideEncryptionConfiguration{
		Rules: []s3types.ServerSideEncryptionRule{{ApplyServerSideEncryptionByDefault: &s3types.ServerSideEncryptionByDefault{SSEAlgorithm: how}}},
	}}))
}

func (s *securitySite) addTrail(secure bool) {
	in := &cloudtrail.CreateTrailInput{Name: aws.String("main"), S3BucketName: &s.bucket, IsMultiRegionTrail: &secure, EnableLogFileValidation: &secure}
	if secure {
		in.KmsKeyId = aws.String("alias/app")
	}
	must(s.trail.CreateTrail(s.ctx, in))
	if secure {
		must(s.trail.StartLogging(s.ctx, &cloudtrail.StartLoggingInput{Name: in.Name}))
		s.selectEvents("All", "ReadOnly", "WriteOnly")
	} else {
		s.selectEvents("WriteOnly")
	}
}

// selectEvents has the trail take these management events, and these events of all S3 objects.
func (s *securitySite) selectEvents(management trailtypes.ReadWriteType, objects ...trailtypes.ReadWriteType) {
	selectors := []trailtypes.EventSelector{{ReadWriteType: management, IncludeManagementEvents: aws.Bool(true)}}
	for _, direction := range objects {
		selectors = append(selectors, trailtypes.EventSelector{
			ReadWriteType: direction, IncludeManagementEvents: aws.Bool(false),
			DataResources: []trailtypes.DataResource{{Type: aws.String("AWS::S3::Object"), Values: []string{"arn:aws:s3"}}},
		})
	}
	must(s.trail.PutEventSelectors(s.ctx, &cloudtrail.PutEventSelectorsInput{TrailName: aws.String("main"), EventSelectors: selectors}))
}

func (s *securitySite) name(id *string, name string) *string {
	must(s.ec2.CreateTags(s.ctx, &ec2.CreateTagsInput{Resources: []string{*id}, Tags: []ec2types.Tag{{Key: aws.String("Name"), Value: &name}}}))
	return id
}

// addNetwork builds on the default VPC, which becomes "main".
func (s *securitySite) addNetwork(secure bool) {
	s.vpc = s.name(must(s.ec2.DescribeVpcs(s.ctx, nil)).Vpcs[0].VpcId, "main")
	subnet := s.name(must(s.ec2.DescribeSubnets(s.ctx, nil)).Subnets[0].SubnetId, "app")
	acl := s.name(must(s.ec2.DescribeNetworkAcls(s.ctx, nil)).NetworkAcls[0].NetworkAclId, "edge")
	standard := must(s.ec2.DescribeSecurityGroups(s.ctx, nil)).SecurityGroups[0]
	table := must(s.ec2.CreateRouteTable(s.ctx, &ec2.CreateRouteTableInput{VpcId: s.vpc})).RouteTable.RouteTableId
	must(s.ec2.AssociateRouteTable(s.ctx, &ec2.AssociateRouteTableInput{RouteTableId: table, SubnetId: subnet}))
	if !secure {
		gateway := must(s.ec2.CreateInternetGateway(s.ctx, nil)).InternetGateway.InternetGatewayId
		must(s.ec2.CreateRoute(s.ctx, &ec2.CreateRouteInput{RouteTableId: table, GatewayId: gateway, DestinationCidrBlock: aws.String("0.0.0.0/0")}))
		s.addGroup("balancer")
		s.addGroup("web", s.listRule(22, "0.0.0.0/0"))
		return
	}
	behind := securityRule("tcp", 8080, 8080)
	behind.UserIdGroupPairs = []ec2types.UserIdGroupPair{{GroupId: s.addGroup("balancer")}}
	s.addGroup("web", securityRule("tcp", 443, 443, "0.0.0.0/0"), behind)
	must(s.ec2.RevokeSecurityGroupEgress(s.ctx, &ec2.RevokeSecurityGroupEgressInput{GroupId: standard.GroupId, IpPermissions: standard.IpPermissionsEgress}))
	if len(standard.IpPermissions) > 0 {
		must(s.ec2.RevokeSecurityGroupIngress(s.ctx, &ec2.RevokeSecurityGroupIngressInput{GroupId: standard.GroupId, IpPermissions: standard.IpPermissions}))
	}
	s.addEntry(acl, 10, "deny", "6", 22, 22, "0.0.0.0/0")
	s.addEntry(acl, 11, "deny", "6", 3389, 3389, "0.0.0.0/0")
	s.addEntry(acl, 12, "deny", "17", 0, 5000, "0.0.0.0/0")
	s.addFlowLog(s.vpc, "REJECT")
	must(s.ec2.EnableEbsEncryptionByDefault(s.ctx, nil))
}

func (s *securitySite) addFlowLog(vpc *string, traffic ec2types.TrafficType) *string {
	return &must(s.ec2.CreateFlowLogs(s.ctx, &ec2.CreateFlowLogsInput{
		ResourceIds: []string{*vpc}, ResourceType: "VPC", TrafficType: traffic, LogDestinationType: "s3", LogDestination: aws.String("arn:aws:s3:::" + s.bucket),
	})).FlowLogIds[0]
}

func securityRule(protocol string, from, to int32, ranges ...string) ec2types.IpPermission {
	p := ec2types.IpPermission{IpProtocol: &protocol, FromPort: &from, ToPort: &to}
	for _, r := range ranges {
		if must(parseRange(r)).Addr().Is4() {
			p.IpRanges = append(p.IpRanges, ec2types.IpRange{CidrIp: &r})
		} else {
			p.Ipv6Ranges = append(p.Ipv6Ranges, ec2types.Ipv6Range{CidrIpv6: &r})
		}
	}
	return p
}

// listRule allows a TCP port from a new prefix list.
func (s *securitySite) listRule(port int32, entry string) ec2types.IpPermission {
	rule := securityRule("tcp", port, port)
	rule.PrefixListIds = []ec2types.PrefixListId{{PrefixListId: must(s.ec2.CreateManagedPrefixList(s.ctx, &ec2.CreateManagedPrefixListInput{
		PrefixListName: &entry, AddressFamily: aws.String("IPv4"), MaxEntries: aws.Int32(1), Entries: []ec2types.AddPrefixListEntry{{Cidr: &entry}},
	})).PrefixList.PrefixListId}}
	return rule
}

func (s *securitySite) addGroup(name string, rules ...ec2types.IpPermission) *string {
	id := must(s.ec2.CreateSecurityGroup(s.ctx, &ec2.CreateSecurityGroupInput{GroupName: &name, Description: &name, VpcId: s.vpc})).GroupId
	if len(rules) > 0 {
		must(s.ec2.AuthorizeSecurityGroupIngress(s.ctx, &ec2.AuthorizeSecurityGroupIngressInput{GroupId: id, IpPermissions: rules}))
	}
	return id
}

func (s *securitySite) addEntry(acl *string, number int32, action ec2types.RuleAction, protocol string, from, to int32, source string) {
	must(s.ec2.CreateNetworkAclEntry(s.ctx, &ec2.CreateNetworkAclEntryInput{
		NetworkAclId: acl, RuleNumber: &number, RuleAction: action, Protocol: &protocol, Egress: aws.Bool(false),
		PortRange: &ec2types.PortRange{From: &from, To: &to}, CidrBlock: &source,
	}))
}

func (s *securitySite) addDatabase(name string, change func(*rds.CreateDBInstanceInput)) {
	on := aws.Bool(true)
	in := &rds.CreateDBInstanceInput{
		DBInstanceIdentifier: &name, Engine: aws.String("postgres"), DBInstanceClass: aws.String("db.t3.micro"), AllocatedStorage: aws.Int32(20),
		StorageEncrypted: on, MultiAZ: on, AutoMinorVersionUpgrade: on, PubliclyAccessible: aws.Bool(false), BackupRetentionPeriod: aws.Int32(7),
	}
	change(in)
	must(rds.NewFromConfig(s.Config()).CreateDBInstance(s.ctx, in))
}

func (s *securitySite) addFileSystem(name string, encrypted bool) {
	must(efs.NewFromConfig(s.Config()).CreateFileSystem(s.ctx, &efs.CreateFileSystemInput{
		CreationToken: &name, Encrypted: &encrypted, Tags: []efstypes.Tag{{Key: aws.String("Name"), Value: &name}},
	}))
}

func (s *securitySite) addKey(alias string, rotates bool) *string {
	client := kms.NewFromConfig(s.Config())
	id := must(client.CreateKey(s.ctx, nil)).KeyMetadata.KeyId
	must(client.CreateAlias(s.ctx, &kms.CreateAliasInput{AliasName: aws.String("alias/" + alias), TargetKeyId: id}))
	if rotates {
		must(client.EnableKeyRotation(s.ctx, &kms.EnableKeyRotationInput{KeyId: id}))
	}
	return id
}

// addOversight writes the answers of Access Analyzer and of Config's rules, which moto lacks.
func (s *securitySite) addOversight(secure bool) {
	s.Always("ec2:DescribeRegions", awsapi.OK("<regionInfo><item><regionName>us-east-1</regionName></item></regionInfo>"))
	s.Always("access-analyzer:ListAnalyzers", awsapi.OK(`{"analyzers": []}`))
	s.Always("config:GetComplianceDetailsByConfigRule", awsapi.OK(`{"EvaluationResults": [{"ComplianceType": "NON_COMPLIANT",
		"EvaluationResultIdentifier": {"EvaluationResultQualifier": {"ResourceId": "vol-1", "ResourceType": "AWS::EC2::Volume"}}}]}`))
	s.Always("config:DescribeComplianceByConfigRule", securityCompliance(map[bool]string{true: "COMPLIANT", false: "NON_COMPLIANT"}[secure]))
	if !secure {
		return
	}
	s.Always("access-analyzer:ListAnalyzers", awsapi.OK(`{"analyzers": [{"name": "outside", "type": "ACCOUNT", "status": "ACTIVE"}]}`))
	must(securityhub.NewFromConfig(s.Config()).EnableSecurityHub(s.ctx, nil))
	s.putRecorder(&configtypes.RecordingGroup{AllSupported: true, IncludeGlobalResourceTypes: true})
	client, name := configservice.NewFromConfig(s.Config()), aws.String("default")
	must(client.PutDeliveryChannel(s.ctx, &configservice.PutDeliveryChannelInput{DeliveryChannel: &configtypes.DeliveryChannel{Name: name, S3BucketName: &s.bucket}}))
	must(client.StartConfigurationRecorder(s.ctx, &configservice.StartConfigurationRecorderInput{ConfigurationRecorderName: name}))
}

func (s *securitySite) putRecorder(group *configtypes.RecordingGroup) {
	must(configservice.NewFromConfig(s.Config()).PutConfigurationRecorder(s.ctx, &configservice.PutConfigurationRecorderInput{
		ConfigurationRecorder: &configtypes.ConfigurationRecorder{Name: aws.String("default"), RoleARN: aws.String("arn:aws:iam::111122223333:role/config"), RecordingGroup: group},
	}))
}

func securityCompliance(state string) awsapi.Reply {
	return awsapi.OK(`{"ComplianceByConfigRules": [{"ConfigRuleName": "volumes", "Compliance": {"ComplianceType": "` + state + `"}}]}`)
}

func securityDaysAgo(days int) string {
	return time.Now().UTC().AddDate(0, 0, -days).Format(time.RFC3339)
}
