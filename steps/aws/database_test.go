package aws

import (
	"testing"

	"github.com/punchlist-dev/punchlist/internal/steptest"
	"github.com/punchlist-dev/punchlist/internal/testenv/awsapi"
)

func TestDatabaseClusters(t *testing.T) {
	api, env := securityStandIn(t)
	api.Always("rds:DescribeDBClusters", awsapi.OK(`<DBClusters>
		<DBCluster><DBClusterIdentifier>shop</DBClusterIdentifier><MultiAZ>true</MultiAZ><StorageEncrypted>true</StorageEncrypted>
			<BackupRetentionPeriod>14</BackupRetentionPeriod><AutoMinorVersionUpgrade>true</AutoMinorVersionUpgrade></DBCluster>
		<DBCluster><DBClusterIdentifier>serverless</DBClusterIdentifier></DBCluster></DBClusters>`))
	api.Always("rds:DescribeDBInstances", awsapi.OK(`<DBInstances>
		<DBInstance><DBInstanceIdentifier>shop-1</DBInstanceIdentifier><DBClusterIdentifier>shop</DBClusterIdentifier>
			<PubliclyAccessible>true</PubliclyAccessible><BackupRetentionPeriod>1</BackupRetentionPeriod></DBInstance>
		<DBInstance><DBInstanceIdentifier>shop-2</DBInstanceIdentifier><DBClusterIdentifier>shop</DBClusterIdentifier>
			<AutoMinorVersionUpgrade>true</AutoMinorVersionUpgrade></DBInstance></DBInstances>`))
	steptest.Expect(t, Steps(), env,
		securePass(`the database "shop-1" should be multi-AZ`, ""),
		securePass(`the database "shop-1" should keep backups for at least 14 days`, ""),
		secureFail(`the database "shop" should not be public`, ""),
		secureFail(`the database "shop" should take minor upgrades automatically`, ""),
		secureFail(`no database should be public`, "[{shop-1 is publicly accessible"),
		secureFail(`every database should be encrypted`, "[{serverless is not encrypted"),
	)
}
