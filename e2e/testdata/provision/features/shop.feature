Feature: The shop

  Scenario: Puppet has configured the host
    Given the "web" hosts
    Then the service "nginx" should be running
    And the user "shop" should exist
    And the file "/etc/shop.conf" should have mode "0600"
    And the file "/etc/shop.conf" should contain "credential = ${output.shop_credential}:${var.pepper}"
    When I run "cat /etc/shop.conf"
    Then the output should contain "${var.pepper}"

  Scenario: The shop is open
    When I request "${output.url}${output.shop_path}"
    Then the response body should contain "The shop is open."

  Scenario: The stack stands
    Then the stack "${var.name}" should be complete
    And the bucket "${output.Bucket}" should exist
    And the security group "${output.SecurityGroup}" should not allow port 80 from the internet
    And the Auto Scaling group "${output.ScalingGroup}" should have at least 2 healthy instances
    And the load balancer "${var.name}" should route "${output.shop_path}" to the target group "${var.name}"
    And CloudTrail should be compliant
    And the trail "${output.trail.arn}" should be logging
