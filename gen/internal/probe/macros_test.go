package probe

import (
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/nbsysctl/nbsysctl/gen/internal/model"
)

const listing = `# 1 "<built-in>" 1
#define CTL_BUILTIN 1
# 1 "C:\\inc\\sys\\sysctl.h" 1
#define CTL_KERN 1
#define CTL_GONE 2
#define CTL_FUNC(x) (x)
#define CTL_EMPTY 
#define CTL_TEXT "text"
#define CTL_LIST { 1, 2 }
#define OTHER 3
# 1 "/inc/machine/param.h" 1
#define CTL_ELSEWHERE 4
#define MACHINE_ARCH "earmv7hf"
#undef CTL_GONE
# 9 "C:\\inc\\sys\\sysctl.h" 2
#define CTL_MASK 0xf0
#define CTL_KERN 1
`

func TestConstants(t *testing.T) {
	macros, files := parseListing(listing)
	if diff := cmp.Diff([]string{"<built-in>", "C:/inc/sys/sysctl.h", "/inc/machine/param.h"}, files); diff != "" {
		t.Errorf("files (-want +got):\n%s", diff)
	}
	got := header{name: "sys/sysctl.h", macros: "CTL_.*"}.constants(macros, map[string]bool{})
	if len(got) != 2 || got[0] != (model.Constant{Name: "CTL_KERN"}) || got[1] != (model.Constant{Name: "CTL_MASK", Value: model.Value{Hex: true}}) {
		t.Errorf("got %+v, want CTL_KERN and a hexadecimal CTL_MASK", got)
	}
}

func TestCheckMachine(t *testing.T) {
	macros, _ := parseListing(listing)
	for _, port := range model.Ports {
		if err := checkMachine(macros, port); (err == nil) != (port.Name == "arm") {
			t.Errorf("arm's headers for %s: %v", port.Name, err)
		}
	}
}

func TestErrnoTexts(t *testing.T) {
	cs := []model.Constant{{Name: "EONE"}, {Name: "ESAME"}, {Name: "ELAST"}}
	addErrnoTexts(cs, "#define\tEONE\t1\t/* It's one */\n#define ESAME EONE /* Also one */\n#define ELAST 1 /* A bound */\n")
	if cs[0].Text != "It's one" || cs[1].Text != "Also one" || cs[2].Text != "" {
		t.Errorf("got %+v", cs)
	}
}

func FuzzListing(f *testing.F) {
	f.Add(listing)
	f.Fuzz(func(t *testing.T, listing string) {
		macros, _ := parseListing(listing)
		for _, m := range macros {
			// The name is pasted into C source.
			if m.name == "" || strings.ContainsAny(m.name, " \n(){};,") {
				t.Errorf("macro %q", m.name)
			}
		}
	})
}
