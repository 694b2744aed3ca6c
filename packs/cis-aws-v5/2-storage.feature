@cis-aws-v5 @cis-2
Feature: CIS AWS 2: buckets, databases and file systems

  @cis-2.1.1 @level-2
  Scenario: 2.1.1 Buckets turn plain HTTP away
    Then every bucket should require TLS

  @cis-2.1.4 @level-1
  Scenario: 2.1.4 Buckets cannot be made public
    Then every bucket should block public access

  @cis-2.2.1 @level-1
  Scenario: 2.2.1 Databases store their data encrypted
    Then every database should be encrypted

  @cis-2.2.2 @level-1
  Scenario: 2.2.2 Databases get their engine's fixes
    Then every database should take minor upgrades automatically

  @cis-2.2.3 @level-1
  Scenario: 2.2.3 Databases have no public address
    Then no database should be public

  @cis-2.3.1 @level-1
  Scenario: 2.3.1 EFS stores its files encrypted
    Then every EFS file system should be encrypted
