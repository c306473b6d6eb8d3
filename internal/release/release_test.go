package release

import (
	"reflect"
	"slices"
	"testing"

	"github.com/nbsysctl/nbsysctl/abi"
)

// The revisions are those of the recorded kernels, and of 10.1's headers.
func TestRevision(t *testing.T) {
	for osrelease, want := range map[string]int64{
		"7.99.10": 799001000, "9.1": 901000000, "9.99.31": 999003100, "10.1_STABLE": 1001000000, "11.0_RC6": 1100000000,
		"9": 900000000, "9.99.108": 999010800, "": 0, "custom": 0, "9x.1": 900000000, "99999999999999999999999.1": 9901000000,
	} {
		if got := Revision(osrelease); got != want {
			t.Errorf("%q is revision %d, want %d", osrelease, got, want)
		}
	}
}

// What was seen on the recorded kernels. No line for another release may move it.
func TestRecordedReleases(t *testing.T) {
	seven := Facts{
		RouteNode: "route", OldRouteNode: "oroute", InterfaceList: abi.NET_RT_OIFLIST,
		ProcessSlack: byPort(6320, 6320, 4180, 4180), BufferSlack: 5760, TZNameMax: 511,
	}
	nine := Facts{
		RouteNode: "rtable", OldRouteNode: "ortable", InterfaceList: abi.NET_RT_IFLIST, NeighborsApart: true,
		ProcessSlack: byPort(7040, 7000, 4840, 5000), BufferSlack: 5920, TZNameMax: 511,
		ZombiesFirst: true, StaleWaits: true, ProcessPaths: true, Hiding: Zeroed,
	}
	eleven := Facts{
		RouteNode: "rtable", OldRouteNode: "ortable", InterfaceList: abi.NET_RT_IFLIST, NeighborsApart: true,
		ProcessSlack: byPort(7360, 7680, 5440, 5440), TZNameMax: 254,
		ZombiesFirst: true, StaleWaits: true, ProcessPaths: true, Hiding: Hashed, LateHashKey: true,
		NamesCountNUL: true, NameCacheCuts: true, SysctlReadsAssignedParent: true,
	}
	for osrelease, want := range map[string]Facts{"": seven, "7.99.10": seven, "9.1": nine, "9.4": nine, "11.0_RC6": eleven, "11.1": eleven} {
		if got := Nearest(osrelease); !reflect.DeepEqual(got.Facts, want) || got.Unknown != nil {
			t.Errorf("%q has %+v, and lacks %q; want %+v", osrelease, got.Facts, got.Unknown, want)
		}
	}
	if got := ForRevision(-1); !reflect.DeepEqual(got.Facts, seven) {
		t.Errorf("a negative revision has %+v", got.Facts)
	}
}

func TestALineMovesOnlyLaterRevisions(t *testing.T) {
	lines := append(slices.Clone(history), line{came("11.99", "11.99.5", "12.0"), "new", func(f *Facts) { f.TZNameMax = 1 }})
	for osrelease, want := range map[string]struct{ has, unknown bool }{
		"9.1": {}, "11.3": {}, "11.99": {false, true}, "11.99.4": {false, true}, "11.99.5": {true, true}, "12.0": {true, false},
	} {
		r := &Release{Revision: Revision(osrelease), Facts: oldest}
		r.replay(lines)
		if has, unknown := r.TZNameMax == 1, slices.Contains(r.Unknown, "new"); has != want.has || unknown != want.unknown {
			t.Errorf("%s has the fact: %t, and only assumes so: %t; want %+v", osrelease, has, unknown, want)
		}
	}
}

func TestTenIsNotEleven(t *testing.T) {
	for _, osrelease := range []string{"9.99.31", "10.0", "10.1", "10.2"} {
		r := Nearest(osrelease)
		if r.TZNameMax != 511 || r.NamesCountNUL || r.LateHashKey || r.SysctlReadsAssignedParent || r.Hiding != Hashed || r.ProcessSlack[abi.AMD64] != 7360 {
			t.Errorf("%s has %+v", osrelease, r.Facts)
		}
		if before, after := r.Around(); r.Name != "10.1" || before.Name != "9.1" || after.Name != "11.0" {
			t.Errorf("%s is of %s, between %s and %s", osrelease, r.Name, before.Name, after.Name)
		}
		if unknown := slices.Contains(r.Unknown, "user.tzname_max"); unknown != (osrelease == "10.2") {
			t.Errorf("%s assumes %q", osrelease, r.Unknown)
		}
	}
	if before, after := Nearest("9.4").Around(); before.Name != "9.1" || after.Name != "9.1" {
		t.Errorf("9.4 is between %s and %s", before.Name, after.Name)
	}
}
