# default: internet_ports = 443
@secure-pipeline @exposure
Feature: Secure pipeline: the internet reaches only what it should

  @open-ports
  Scenario: Only the agreed ports are open
    Then only these ports should be open to the internet:
      | port                  |
      | ${var.internet_ports} |

  @private-buckets
  Scenario: Buckets cannot be made public
    Then every bucket should block public access

  @private-databases
  Scenario: Databases have no public address
    Then no database should be public
