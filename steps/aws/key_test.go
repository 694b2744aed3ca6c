package aws

import (
	"testing"

	"github.com/aws/aws-sdk-go-v2/service/kms"

	"github.com/punchlist-dev/punchlist/internal/steptest"
)

func TestKeysThatCannotRotate(t *testing.T) {
	s := emptySite(t)
	client := kms.NewFromConfig(s.Config())
	id := s.addKey("app", true)
	must(client.DisableKey(s.ctx, &kms.DisableKeyInput{KeyId: s.addKey("off", true)}))
	signing := must(client.CreateKey(s.ctx, &kms.CreateKeyInput{KeySpec: "ECC_NIST_P256", KeyUsage: "SIGN_VERIFY"})).KeyMetadata.Arn
	steptest.Expect(t, Steps(), s.env,
		securePass("every KMS key should rotate", "1 KMS key,"),
		securePass(`the KMS key "`+*id+`" should rotate`, ""),
		secureFail(`the KMS key "off" should rotate`, "Disabled"),
		secureFail(`the KMS key "`+*signing+`" should rotate`, "ECC_NIST_P256"),
	)
}
