package health_test

import (
	"os"
	"strings"
	"testing"

	"github.com/nbsysctl/nbsysctl/internal/health"
	"github.com/nbsysctl/nbsysctl/internal/testkit"
	"github.com/nbsysctl/nbsysctl/mibinfo"
)

func TestMain(m *testing.M) {
	health.Main()
	os.Exit(m.Run())
}

func TestCheckNamesWhatIsBroken(t *testing.T) {
	testkit.NeedGuestRoot(t)
	c := mibinfo.Default()
	if release, _ := c.String("kern.osrelease"); strings.HasPrefix(release, "7.") {
		t.Skip("NetBSD 7 lacks wait6, which os/exec needs")
	}
	for name, want := range map[string]string{
		"kern.maxfiles":          "root cannot run a program: too many open files",
		"net.inet.tcp.recvspace": "root cannot use TCP: no buffer space available",
		"net.inet.ip.ttl":        "root cannot use UDP: packets leave with a hop limit of 0",
	} {
		old, err := c.Int(name)
		testkit.Check(t, err)
		testkit.Check(t, c.Set(name, 0))
		broken := health.Check()
		testkit.Check(t, c.Set(name, old))
		if broken == nil || broken.Error() != want {
			t.Errorf("%s=0: got %v, want %s", name, broken, want)
		}
	}
	testkit.Check(t, health.Check())
}
