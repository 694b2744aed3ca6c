<?xml version="1.0" encoding="UTF-8"?>
<testsuites name="punchlist" tests="11" failures="4" errors="2" skipped="1" time="1.234">
  <testsuite name="Web servers" tests="9" failures="2" errors="2" skipped="1" time="0.018" timestamp="2030-01-03T02:00:00">
    <testcase name="nginx runs" classname="Web servers.db-1" time="0.002" file="features/web.feature" line="10">
      <error message="the service &quot;nginx&quot; should be running: connecting to db-1: connection refused">error on db-1: nginx runs
features/web.feature:11  Then the service &quot;nginx&quot; should be running
  error:    connecting to db-1: connection refused
  hint:     is sshd running?</error>
    </testcase>
    <testcase name="nginx runs" classname="Web servers.web-1" time="0.002" file="features/web.feature" line="10"/>
    <testcase name="nginx runs" classname="Web servers.web-2" time="0.002" file="features/web.feature" line="10">
      <failure message="the service &quot;nginx&quot; should be running: inactive (dead)">failed on web-2: nginx runs
features/web.feature:11  Then the service &quot;nginx&quot; should be running
  expected: running
  observed: inactive (dead)
  hint:     see journalctl -u nginx</failure>
    </testcase>
    <testcase name="nginx runs" classname="Web servers.web-3" time="0.002" file="features/web.feature" line="10">
      <failure message="the service &quot;nginx&quot; should be running: inactive (dead)">failed on web-3: nginx runs
features/web.feature:11  Then the service &quot;nginx&quot; should be running
  expected: running
  observed: inactive (dead)
  hint:     see journalctl -u nginx</failure>
    </testcase>
    <testcase name="OpenSSL is there" classname="Web servers.db-1" time="0.002" file="features/web.feature" line="20">
      <error message="the package &quot;openssl&quot; should be installed: connecting to db-1: connection refused">error on db-1: OpenSSL is there
features/web.feature:21  Then the package &quot;openssl&quot; should be installed
  error:    connecting to db-1: connection refused
  hint:     is sshd running?</error>
    </testcase>
    <testcase name="OpenSSL is there" classname="Web servers.web-1" time="0.002" file="features/web.feature" line="20"/>
    <testcase name="OpenSSL is there" classname="Web servers.web-2" time="0.002" file="features/web.feature" line="20"/>
    <testcase name="OpenSSL is there" classname="Web servers.web-3" time="0.002" file="features/web.feature" line="20"/>
    <testcase name="Logs are private" classname="Web servers.web-1" time="0.002" file="features/web.feature" line="30">
      <skipped message="waived until 2030-02-01: the log shipper reads it">skipped on web-1: Logs are private
  reason:   waived until 2030-02-01: the log shipper reads it
features/web.feature:31  Then the file &quot;/var/log/app&quot; should have mode &quot;0600&quot;
  expected: 0600
  observed: 0644</skipped>
    </testcase>
  </testsuite>
  <testsuite name="Audit" tests="1" failures="1" errors="0" skipped="0" time="0.002" timestamp="2030-01-03T02:00:00">
    <testcase name="Trails log" classname="Audit.aws/prod/eu-west-1" time="0.002" file="features/audit.feature" line="40">
      <failure message="every trail should be logging: 2 of 3 are not">failed on aws/prod/eu-west-1: Trails log, failing since 2030-01-01 02:00 UTC
features/audit.feature:41  Then every trail should be logging
  expected: all logging
  observed: 2 of 3 are not
    - audit: stopped
    - legacy: stopped (waived)</failure>
    </testcase>
  </testsuite>
  <testsuite name="Drift" tests="1" failures="1" errors="0" skipped="0" time="0.000" timestamp="2030-01-03T02:00:00">
    <testcase name="Nothing drifted from the baseline" classname="Drift.baseline" time="0.000">
      <failure message="nothing should have changed since 2030-01-02 02:00 UTC: 4 changes">failed on baseline: Nothing drifted from the baseline
Then nothing should have changed since 2030-01-02 02:00 UTC
  expected: no drift
  observed: 4 changes
          | newly failing: &quot;nginx runs&quot; on web-2, web-3
          | changed: package openssl version on web-1, web-2: 3.0.11 -&gt; 3.0.15
          | changed: security group web rules on aws/prod/eu-west-1: gained tcp 22; lost tcp 80
          | removed: target cache-1</failure>
    </testcase>
  </testsuite>
</testsuites>
