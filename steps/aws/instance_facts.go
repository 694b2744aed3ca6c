package aws

import (
	"context"
	"fmt"
	"path"

	"github.com/aws/aws-sdk-go-v2/aws"
	"github.com/aws/aws-sdk-go-v2/service/ec2"
	"github.com/aws/aws-sdk-go-v2/service/ec2/types"
	"github.com/aws/aws-sdk-go-v2/service/iam"
	iamtypes "github.com/aws/aws-sdk-go-v2/service/iam/types"

	"github.com/punchlist-dev/punchlist/internal/cloud"
	"github.com/punchlist-dev/punchlist/internal/step"
)

type instanceAPI struct {
	instances op[ec2.DescribeInstancesInput, ec2.DescribeInstancesOutput, ec2.Options]
	volumes   op[ec2.DescribeVolumesInput, ec2.DescribeVolumesOutput, ec2.Options]
	profile   op[iam.GetInstanceProfileInput, iam.GetInstanceProfileOutput, iam.Options]
}

func newInstanceAPI(cfg aws.Config) instanceAPI {
	c := ec2.NewFromConfig(cfg)
	return instanceAPI{c.DescribeInstances, c.DescribeVolumes, iam.NewFromConfig(cfg).GetInstanceProfile}
}

// readInstances leaves out terminated instances, which EC2 lists for a while and whose names their successors have.
func readInstances(c *step.Context) ([]types.Instance, error) {
	live := []types.Filter{{Name: new("instance-state-name"), Values: []string{"pending", "running", "stopping", "stopped"}}}
	return readList(c, c.AWS, "instances", func(ctx context.Context, cfg aws.Config, token *string) (page []types.Instance, next *string, err error) {
		out, err := newInstanceAPI(cfg).instances(ctx, &ec2.DescribeInstancesInput{Filters: live, MaxResults: new(int32(1000)), NextToken: token})
		if err != nil {
			return nil, nil, err
		}
		for _, reservation := range out.Reservations {
			page = append(page, reservation.Instances...)
		}
		return page, out.NextToken, nil
	})
}

// instanceVolumes returns the ids of an instance's EBS volumes, by whether they are encrypted.
func instanceVolumes(c *step.Context, i types.Instance) (map[bool][]string, error) {
	encrypted, err := cloud.Read(c, c.AWS, "encryption of volumes", func(ctx context.Context, cfg aws.Config) (map[string]bool, error) {
		volumes, err := cloud.Pages(ctx, func(token *string) ([]types.Volume, *string, error) {
			out, err := newInstanceAPI(cfg).volumes(ctx, &ec2.DescribeVolumesInput{MaxResults: new(int32(500)), NextToken: token})
			if err != nil {
				return nil, nil, err
			}
			return out.Volumes, out.NextToken, nil
		})
		encrypted := map[string]bool{}
		for _, v := range volumes {
			encrypted[aws.ToString(v.VolumeId)] = aws.ToBool(v.Encrypted)
		}
		return encrypted, err
	})
	if err != nil {
		return nil, err
	}
	ids := map[bool][]string{}
	for _, device := range i.BlockDeviceMappings {
		if device.Ebs == nil {
			continue
		}
		id := aws.ToString(device.Ebs.VolumeId)
		is, known := encrypted[id]
		if !known {
			return nil, fmt.Errorf("ec2:DescribeVolumes does not list %s, which is attached to %s", id, aws.ToString(i.InstanceId))
		}
		ids[is] = append(ids[is], id)
	}
	return ids, nil
}

// instanceRole returns the role in the instance's profile, or nil. A profile may be empty, or deleted.
func instanceRole(c *step.Context, i types.Instance) (*iamtypes.Role, error) {
	if i.IamInstanceProfile == nil {
		return nil, nil
	}
	name := path.Base(aws.ToString(i.IamInstanceProfile.Arn))
	return cloud.Read(c, c.AWS.Global(), "role of the instance profile "+name, func(ctx context.Context, cfg aws.Config) (*iamtypes.Role, error) {
		out, err := newInstanceAPI(cfg).profile(ctx, &iam.GetInstanceProfileInput{InstanceProfileName: &name})
		switch {
		case cloud.HasCode(err, "NoSuchEntity"):
			return nil, nil
		case err != nil:
			return nil, err
		case out.InstanceProfile == nil || len(out.InstanceProfile.Roles) == 0:
			return nil, nil
		}
		return &out.InstanceProfile.Roles[0], nil
	})
}
