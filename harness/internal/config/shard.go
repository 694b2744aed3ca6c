package config

import (
	"crypto/sha256"
	"encoding/binary"
	"errors"
	"os"
	"strconv"
	"strings"
)

// Shard is one part of a run that is split by target. The zero Shard is the whole run.
type Shard struct{ Index, Count int }

// schedulers are where a job finds its own index, and what they count from.
var schedulers = []struct {
	variable string
	first    int
}{
	{"JOB_COMPLETION_INDEX", 0},      // a Kubernetes Indexed Job
	{"AWS_BATCH_JOB_ARRAY_INDEX", 0}, // an AWS Batch array job
	{"CI_NODE_INDEX", 1},             // GitLab's parallel
}

// Set reads I/N, auto/N, or auto where the scheduler also gives the count.
func (s *Shard) Set(value string) error {
	index, count, counted := strings.Cut(value, "/")
	first := 1
	if index == "auto" {
		index = ""
		for _, scheduler := range schedulers {
			if index == "" {
				index, first = os.Getenv(scheduler.variable), scheduler.first
			}
		}
		if index == "" {
			return errors.New("none of JOB_COMPLETION_INDEX, AWS_BATCH_JOB_ARRAY_INDEX and CI_NODE_INDEX is set")
		}
		if !counted {
			if count = os.Getenv("CI_NODE_TOTAL"); count == "" {
				return errors.New("the scheduler does not say how many shards there are; write auto/N")
			}
		}
	}
	i, badIndex := strconv.Atoi(index)
	n, badCount := strconv.Atoi(count)
	if i += 1 - first; badIndex != nil || badCount != nil || i < 1 || i > n {
		return errors.New("expected I/N with I from 1 to N, auto/N or auto")
	}
	*s = Shard{i, n}
	return nil
}

// Has says whether a target belongs to the shard. It depends on the name alone, so targets stay put as others come and go.
func (s Shard) Has(target string) bool {
	if s.Count == 0 {
		return true
	}
	sum := sha256.Sum256([]byte(target))
	return int(binary.BigEndian.Uint64(sum[:])%uint64(s.Count)) == s.Index-1
}
