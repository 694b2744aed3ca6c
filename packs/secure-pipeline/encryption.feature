@secure-pipeline @encryption
Feature: Secure pipeline: data is encrypted at rest

  @volumes
  Scenario: Instances store their data encrypted
    Then every instance should have encrypted volumes

  @new-volumes
  Scenario: A new volume is encrypted without being asked
    Then new EBS volumes should be encrypted by default

  @databases
  Scenario: Databases store their data encrypted
    Then every database should be encrypted

  @file-systems
  Scenario: EFS stores its files encrypted
    Then every EFS file system should be encrypted
