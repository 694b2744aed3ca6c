package command

import "testing"

func TestSee(t *testing.T) {
	const services = `printf 'nginx  running\ncron stopped\n'`
	expect(t, local,
		passes(ran(`echo 'java 17' >&2`, `I should only see "java 17"`)),
		passes(ran(`printf a; printf b >&2`, `I should not see "ab"`)),
		fails(ran(`echo a; echo b >&2`, `I should only see "a"`), "a\nb"),
		passes(ran(`true`, `I should only see ""`)),

		// Ruby's patterns take all that stands between the first quote and the last.
		passes("When I run \"echo 'version \"1.6\"'\"\nThen I should see \"version \"1.6\"\""),
		passes(ran(`echo a b`, `I should only see 'a b'`)),

		passes(ran(services, "I should see:\n| cron |\n| nginx |")),
		fails(ran(services, "I should see:\n| nginx | stopped |"), ""),
		fails(ran(services, "I should see:\n| c..n |"), ""),
		fails(ran(services, "I should see:\n| cron |\n| redis |"), `missing: "redis"`),
		fails(ran(services, "I should not see:\n| cron |\n| redis |"), `found: "cron"`),
	)
}
