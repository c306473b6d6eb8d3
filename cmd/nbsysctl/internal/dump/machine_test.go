package dump

import (
	"errors"
	"fmt"
	"strings"
	"testing"

	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/internal/testkit"
	"github.com/nbsysctl/nbsysctl/mibinfo"
)

func TestOtherSystemsAreRefused(t *testing.T) {
	for text, want := range map[string]string{
		"kern.ostype: FreeBSD\nkern.osrelease: 11.2-RELEASE":          `dump:1: the dump is not NetBSD's: kern.ostype is "FreeBSD"`,
		"kern.maxproc: 9\nkern.osrelease: 14.1-RELEASE-p3":            `dump:2: the dump is not NetBSD's: kern.osrelease is "14.1-RELEASE-p3"`,
		"kern.ostype=OpenBSD\nkern.osrelease=7.5":                     `kern.ostype is "OpenBSD"`,
		"kern.version: Darwin Kernel Version 23.5.0\nkern.maxproc: x": `kern.version is "Darwin Kernel Version 23.5.0"`,
		"kernel.osrelease = 6.1.0-18-amd64\nkernel.ostype = Linux":    `kernel.ostype is "Linux"`,
	} {
		if _, err := Parse([]byte(text), "dump", ignore); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: %v; want %s", text, err, want)
		}
	}
	for _, text := range []string{"kern.ostype = 4e657442534400", "kern.ostype = NetBSD\nemul.linux.kern.ostype = Linux", "kern.osrelease = 10.0_RC1"} {
		if _, err := Parse([]byte(text), "dump", ignore); err != nil {
			t.Errorf("%q: %v", text, err)
		}
	}
}

func TestABoardFamilyIsNoPort(t *testing.T) {
	const family, version = "hw.machine = evbarm\n", "kern.version = NetBSD 10.1 (%s) #0: Mon\n\ta@b:/usr/src/sys/arch/%s/compile/%[1]s\n"
	for text, want := range map[string]struct {
		port  abi.Port
		warns bool
	}{
		family + fmt.Sprintf(version, "GENERIC64", "evbarm"): {abi.ARM64, false},
		family + "kern.configname = GENERIC64":               {abi.ARM64, false},
		family + "hw.machine_arch = earmv7hf":                {abi.ARM, false},
		family + fmt.Sprintf(version, "GENERIC", "evbarm"):   {abi.ARM, true},
		family: {abi.ARM, true},
		fmt.Sprintf(version, "GENERIC64", "evbarm"): {abi.ARM64, false},
		fmt.Sprintf(version, "GENERIC", "i386"):     {abi.I386, false},
	} {
		var warnings string
		k, err := Parse([]byte(text), "dump", func(warning string) { warnings += warning })
		testkit.Check(t, err)
		if k.Port() != want.port || strings.Contains(warnings, "evbarm may be either") != want.warns || !want.warns && warnings != "" {
			t.Errorf("%q is for %v, with the warnings %q", text, k.Port(), warnings)
		}
	}
}

func TestAPasteWithoutAReleaseIsOfTheNewest(t *testing.T) {
	k, err := Parse([]byte("net.inet.tcp.keepcnt = 8"), "dump", ignore)
	testkit.Check(t, err)
	c := mibinfo.New(k)
	if err := c.Set("net.inet.tcp.keepcnt", 0); !errors.Is(err, abi.EINVAL) {
		t.Errorf("a keepcnt of 0, which only 7.99.10 takes: %v", err)
	}
}
