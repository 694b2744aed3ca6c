@cis-aws-v5 @cis-3
Feature: CIS AWS 3: what is recorded

  @cis-3.1 @level-1
  Scenario: 3.1 One trail records the API calls of all regions
    Then CloudTrail should record all management events in every region

  @cis-3.2 @level-2
  Scenario: 3.2 Tampering with a trail's logs would show
    Then every trail should validate its log files

  @cis-3.3 @level-2 @every-region
  Scenario: 3.3 Changes to resources are recorded
    Given every enabled AWS region
    Then AWS Config should be recording all resource types

  @cis-3.3 @level-2 @every-region
  Scenario: 3.3 Changes to IAM are recorded
    Then AWS Config should be recording IAM in some region

  @cis-3.4 @level-1
  Scenario: 3.4 Reading a trail's bucket leaves a trace
    Then every trail should deliver to a bucket with access logs

  @cis-3.5 @level-2
  Scenario: 3.5 It takes a KMS key to read a trail's logs
    Then every trail should be encrypted with KMS

  @cis-3.6 @level-2
  Scenario: 3.6 The account's own KMS keys get new material
    Then every KMS key should rotate

  @cis-3.7 @level-2
  Scenario: 3.7 Each VPC logs the traffic that it turns away
    Then every VPC should have flow logs of rejected traffic

  @cis-3.8 @level-2
  Scenario: 3.8 Writing an S3 object leaves a record
    Then CloudTrail should record writes to S3 objects in every region

  @cis-3.9 @level-2
  Scenario: 3.9 Reading an S3 object leaves a record
    Then CloudTrail should record reads of S3 objects in every region
