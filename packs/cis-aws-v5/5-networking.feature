# default: admin_ports = 22, 3389
@cis-aws-v5 @cis-5
Feature: CIS AWS 5: networks and instances

  @cis-5.1.1 @level-1 @every-region
  Scenario: 5.1.1 A new volume is encrypted without being asked
    Given every enabled AWS region
    Then new EBS volumes should be encrypted by default

  @cis-5.1.2 @level-1
  Scenario: 5.1.2 Windows file sharing is closed to the internet
    Then no security group should allow TCP or UDP port 445 from the internet

  @cis-5.2 @level-1
  Scenario: 5.2 Network ACLs keep the internet off the admin ports
    Then no network ACL should allow TCP or UDP ports "${var.admin_ports}" from the internet

  @cis-5.3 @level-1
  Scenario: 5.3 Security groups keep the IPv4 internet off the admin ports
    Then no security group should allow TCP or UDP ports "${var.admin_ports}" from the internet over IPv4

  @cis-5.4 @level-1
  Scenario: 5.4 Security groups keep the IPv6 internet off the admin ports
    Then no security group should allow TCP or UDP ports "${var.admin_ports}" from the internet over IPv6

  @cis-5.5 @level-2
  Scenario: 5.5 Landing in a default security group gives no access
    Then no default security group should have any rules

  @cis-5.7 @level-1
  Scenario: 5.7 Instance metadata takes a session token
    Then every instance should require IMDSv2
