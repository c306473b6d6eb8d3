package decode

import (
	"maps"
	"strings"
	"testing"

	"github.com/nbsysctl/nbsysctl/compat/compattest"
	"github.com/nbsysctl/nbsysctl/compat/stock"
	"github.com/nbsysctl/nbsysctl/internal/special"
	"github.com/nbsysctl/nbsysctl/internal/testkit"
	"github.com/nbsysctl/nbsysctl/mibinfo"
	"github.com/nbsysctl/nbsysctl/mibinfo/tables"
)

func TestOnlyIPCSlotsInUseAreShown(t *testing.T) {
	m := compattest.Boot(t, stock.Options{})
	m.SetIPC(compattest.IPC{
		MessageQueues: []tables.MessageQueue{{IPCObject: tables.IPCObject{ID: 1<<16 | 1}}},
		SemaphoreSets: []tables.SemaphoreSet{{IPCObject: tables.IPCObject{ID: 2<<16 | 2}}},
		Segments:      []tables.Segment{{IPCObject: tables.IPCObject{ID: 3<<16 | 3}}},
	})
	v, err := Table(mibinfo.New(m), special.IPC.Names[0], special.IPC.MIB)
	testkit.Check(t, err)
	ids := leaves(v)
	maps.DeleteFunc(ids, func(name, _ string) bool { return !strings.HasSuffix(name, ".id") })
	if want := map[string]string{".msgids[0].id": "65537", ".semids[0].id": "131074", ".shmids[0].id": "196611"}; !maps.Equal(ids, want) {
		t.Errorf("got %v, want %v", ids, want)
	}
}
