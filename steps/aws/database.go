package aws

import (
	"context"
	"slices"
	"strconv"

	"github.com/aws/aws-sdk-go-v2/aws"
	"github.com/aws/aws-sdk-go-v2/service/rds"
	"github.com/aws/aws-sdk-go-v2/service/rds/types"

	"github.com/punchlist-dev/punchlist/internal/step"
)

// database is an RDS instance or cluster.
type database struct {
	name, arn, engine, status            string
	encrypted, multiAZ, public, upgrades bool
	backupDays                           int
	hasMembers                           bool // a cluster whose instances stand for it under "every"
}

func databaseSteps() []step.Def {
	databases := kind[database]{
		noun: "database", example: "orders", scope: step.Region, listIAM: []string{"rds:DescribeDBClusters", "rds:DescribeDBInstances"},
		id:    func(d database) string { return d.name },
		names: func(d database) []string { return []string{d.arn} },
		list: func(c *step.Context) ([]database, error) {
			all, err := readDatabases(c)
			return slices.DeleteFunc(all, func(d database) bool { return d.hasMembers }), err
		},
		settings: func(d database) map[string]string {
			return map[string]string{
				"engine": d.engine, "encrypted": strconv.FormatBool(d.encrypted), "multi-AZ": strconv.FormatBool(d.multiAZ),
				"public": strconv.FormatBool(d.public), "minor upgrades": strconv.FormatBool(d.upgrades), "days of backups": strconv.Itoa(d.backupDays),
			}
		},
	}
	databases.find = func(c *step.Context, name string) (*database, error) {
		all, err := readDatabases(c)
		if err != nil {
			return nil, err
		}
		found, _, err := databases.pick(all, name)
		if err != nil {
			err = step.WithHint(err, "an instance and a cluster share the name: say which by its ARN")
		}
		return found, err
	}
	return step.Group("AWS: databases", append([]step.Def{databases.exists()}, databases.defs(
		property[database]{
			words: "be available", help: `The status of the RDS instance or cluster is "available".`,
			test: always(func(_ *step.Context, d database) (step.Finding, error) {
				return step.Finding{Holds: d.status == "available", Observed: "has the status " + d.status}, nil
			}),
		},
		property[database]{
			words: "be encrypted", help: "Its storage is encrypted at rest.",
			test: flag(func(d database) bool { return d.encrypted }, "is encrypted", "is not encrypted"),
		},
		property[database]{
			words: "be multi-AZ", help: "It has a standby, or its cluster has instances, in another zone.",
			test: flag(func(d database) bool { return d.multiAZ }, "is multi-AZ", "is in one zone"),
		},
		property[database]{
			words: "be public", example: "not be public", help: "It is set to be publicly accessible; for a cluster, any of its instances is.",
			test: flag(func(d database) bool { return d.public }, "is publicly accessible", "is not publicly accessible"),
		},
		property[database]{
			words: "take minor upgrades automatically", help: "RDS upgrades its engine to new minor versions.",
			test: flag(func(d database) bool { return d.upgrades }, "takes minor upgrades automatically", "has automatic minor upgrades off"),
		},
		property[database]{
			words: "keep backups for at least {days:number} day(s)", example: "keep backups for at least 7 days",
			help: "Automated backups are retained this long.",
			test: func(a *step.Args) test[database] {
				days := a.Int("days", 1, 36500)
				return func(_ *step.Context, d database) (step.Finding, error) {
					return step.Finding{Holds: d.backupDays >= days, Observed: "keeps backups for " + count(d.backupDays, "day")}, nil
				}
			},
		},
	)...)...)
}

type databaseAPI struct {
	instances op[rds.DescribeDBInstancesInput, rds.DescribeDBInstancesOutput, rds.Options]
	clusters  op[rds.DescribeDBClustersInput, rds.DescribeDBClustersOutput, rds.Options]
}

func newDatabaseAPI(cfg aws.Config) databaseAPI {
	c := rds.NewFromConfig(cfg)
	return databaseAPI{c.DescribeDBInstances, c.DescribeDBClusters}
}

func readDatabases(c *step.Context) ([]database, error) {
	var instances []types.DBInstance
	var clusters []types.DBCluster
	err := concurrently(c, func() (err error) {
		instances, err = readList(c, c.AWS, "DB instances", func(ctx context.Context, cfg aws.Config, token *string) ([]types.DBInstance, *string, error) {
			out, err := newDatabaseAPI(cfg).instances(ctx, &rds.DescribeDBInstancesInput{Marker: token})
			if err != nil {
				return nil, nil, err
			}
			return out.DBInstances, out.Marker, nil
		})
		return err
	}, func() (err error) {
		clusters, err = readList(c, c.AWS, "DB clusters", func(ctx context.Context, cfg aws.Config, token *string) ([]types.DBCluster, *string, error) {
			out, err := newDatabaseAPI(cfg).clusters(ctx, &rds.DescribeDBClustersInput{Marker: token})
			if err != nil {
				return nil, nil, err
			}
			return out.DBClusters, out.Marker, nil
		})
		return err
	})
	return databasesOf(instances, clusters), err
}

// databasesOf takes each setting from where it counts: zones and backups are a cluster's, addresses and upgrades its instances'.
func databasesOf(instances []types.DBInstance, clusters []types.DBCluster) []database {
	var all []database
	for _, c := range clusters {
		all = append(all, database{
			name: aws.ToString(c.DBClusterIdentifier), arn: aws.ToString(c.DBClusterArn), status: aws.ToString(c.Status),
			engine: aws.ToString(c.Engine) + " " + aws.ToString(c.EngineVersion), backupDays: int(aws.ToInt32(c.BackupRetentionPeriod)),
			encrypted: aws.ToBool(c.StorageEncrypted), multiAZ: aws.ToBool(c.MultiAZ),
			public: aws.ToBool(c.PubliclyAccessible), upgrades: aws.ToBool(c.AutoMinorVersionUpgrade),
		})
	}
	for _, i := range instances {
		d := database{
			name: aws.ToString(i.DBInstanceIdentifier), arn: aws.ToString(i.DBInstanceArn), status: aws.ToString(i.DBInstanceStatus),
			engine: aws.ToString(i.Engine) + " " + aws.ToString(i.EngineVersion), backupDays: int(aws.ToInt32(i.BackupRetentionPeriod)),
			encrypted: aws.ToBool(i.StorageEncrypted), multiAZ: aws.ToBool(i.MultiAZ),
			public: aws.ToBool(i.PubliclyAccessible), upgrades: aws.ToBool(i.AutoMinorVersionUpgrade),
		}
		if n := slices.IndexFunc(all[:len(clusters)], func(c database) bool { return c.name == aws.ToString(i.DBClusterIdentifier) }); n >= 0 {
			cluster := &all[n]
			d.multiAZ, d.backupDays, d.encrypted = cluster.multiAZ, cluster.backupDays, cluster.encrypted
			cluster.public = cluster.public || d.public
			cluster.upgrades = d.upgrades && (cluster.upgrades || !cluster.hasMembers)
			cluster.hasMembers = true
		}
		all = append(all, d)
	}
	return all
}
