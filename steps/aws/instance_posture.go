package aws

import (
	"cmp"
	"errors"
	"fmt"
	"strconv"
	"time"

	"github.com/aws/aws-sdk-go-v2/aws"
	"github.com/aws/aws-sdk-go-v2/service/ec2/types"

	"github.com/punchlist-dev/punchlist/internal/step"
)

func instancePosture() []property[types.Instance] {
	return []property[types.Instance]{{
		words: "have (a role | the role {role})", example: `have the role "web-server"`,
		help: "The instance profile holds a role, or the role of this name or ARN.", iam: []string{"iam:GetInstanceProfile"}, test: instanceHasRole,
	}, {
		words: "require IMDSv2", help: "The metadata service demands a session token, or is turned off.", test: always(instanceRequiresIMDSv2),
	}, {
		words: "have encrypted volumes", help: "All attached EBS volumes are encrypted.",
		iam: []string{"ec2:DescribeVolumes"}, test: always(instanceEncrypted),
	}, {
		words: "be younger|older than {days:number} day(s)", example: "be younger than 7 days",
		help: "Compares the time since the first launch; a stop and start does not make an instance new.", test: instanceAge,
	}}
}

func instanceHasRole(a *step.Args) test[types.Instance] {
	want := a.Name("role")
	return func(c *step.Context, i types.Instance) (step.Finding, error) {
		role, err := instanceRole(c, i)
		if role == nil {
			return step.Finding{Observed: "has no role"}.Track("", "role", "none"), err
		}
		name := aws.ToString(role.RoleName)
		return observe(want == "" || want == name || want == aws.ToString(role.Arn), "role", name), nil
	}
}

func instanceRequiresIMDSv2(_ *step.Context, i types.Instance) (step.Finding, error) {
	f := step.Finding{Holds: true}
	switch options := i.MetadataOptions; {
	case options == nil:
		return f, errors.New("EC2 gave no metadata options")
	case options.HttpEndpoint == types.InstanceMetadataEndpointStateDisabled:
		f.Observed = "has its metadata service turned off"
	case options.HttpTokens == types.HttpTokensStateRequired:
		f.Observed = "requires IMDSv2"
	default:
		f = step.Finding{
			Observed: "allows IMDSv1",
			Hint:     "aws ec2 modify-instance-metadata-options --http-tokens required --instance-id " + aws.ToString(i.InstanceId),
		}
	}
	return f.Track("", "metadata", f.Observed), nil
}

func instanceEncrypted(c *step.Context, i types.Instance) (step.Finding, error) {
	volumes, err := instanceVolumes(c, i)
	f := step.Finding{Holds: true, Observed: "has " + count(len(volumes[true]), "EBS volume") + ", and none unencrypted"}
	if plain := volumes[false]; len(plain) > 0 {
		f = step.Finding{Neither: len(volumes[true]) > 0, Observed: "has unencrypted volumes: " + listed(plain)}
	}
	return f.Track("", "volumes are encrypted", strconv.FormatBool(f.Holds)), err
}

func instanceAge(a *step.Args) test[types.Instance] {
	const day = 24 * time.Hour
	limit, younger := time.Duration(a.Int("days", 1, 36500))*day, a.Said("younger")
	return func(c *step.Context, i types.Instance) (step.Finding, error) {
		// A start resets LaunchTime, but not the time at which the root volume was attached.
		born := i.LaunchTime
		for _, device := range i.BlockDeviceMappings {
			if device.Ebs != nil && aws.ToString(device.DeviceName) == aws.ToString(i.RootDeviceName) {
				if attached := device.Ebs.AttachTime; born == nil || cmp.Or(attached, born).Before(*born) {
					born = attached
				}
			}
		}
		if born == nil {
			return step.Finding{}, errors.New("EC2 gave no launch time")
		}
		age := c.AWS.Now().Sub(*born)
		return step.Finding{
			Holds:    (age < limit) == younger,
			Observed: fmt.Sprintf("was launched on %s, %s ago", born.UTC().Format(time.DateOnly), count(int(age/day), "day")),
		}, nil
	}
}
