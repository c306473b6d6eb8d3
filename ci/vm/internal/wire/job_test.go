package wire

import (
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/nbsysctl/nbsysctl/internal/testkit"
)

var testJob = &Job{
	Path: "/bin/p", Args: []string{"/bin/p", "", "a,b 'c' \"d\"\n\xff"}, Env: []string{"A=1"}, Dir: "/d", UID: 1<<31 - 1,
	Outputs: []string{"/o", "/dir/"}, Merge: true, Terminal: true, Rows: 24, Cols: 80,
	Watched: []string{"/w"}, Net: true, Sysctls: []string{"kern.maxproc=9"},
}

func checkRoundTrip(t *testing.T, job *Job) {
	b, err := job.Encode()
	testkit.Check(t, err)
	got, err := DecodeJob(b)
	if diff := cmp.Diff(job, got); err != nil || diff != "" {
		t.Errorf("%v\n%s", err, diff)
	}
}

func TestJob(t *testing.T) {
	checkRoundTrip(t, testJob)
	if _, err := (&Job{Args: []string{"a\x00u0"}}).Encode(); err == nil {
		t.Error("an argument with a NUL was encoded")
	}
	for _, bad := range []string{"", "ap", "ap\x00\x00", "ap\x00?\x00", "ap\x00e-\x00", "ap\x00fno\x00"} {
		if _, err := DecodeJob([]byte(bad)); err == nil {
			t.Errorf("%q was decoded", bad)
		}
	}
}

func FuzzJob(f *testing.F) {
	seed, _ := testJob.Encode()
	f.Add(seed)
	f.Fuzz(func(t *testing.T, b []byte) {
		if job, err := DecodeJob(b); err == nil {
			checkRoundTrip(t, job)
		}
	})
}
