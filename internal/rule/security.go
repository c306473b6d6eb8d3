package rule

import "github.com/nbsysctl/nbsysctl/abi"

func securityRules(t *table) {
	// The emulator keeps the securelevel itself, and lets init lower it.
	t.add("kern.securelevel", onlyRises(abi.EPERM), writtenBy("root (init alone may lower it)"))
	t.add("kern.veriexec.strict", onlyRises(abi.EPERM),
		stopsIf("no program starts unless its fingerprint is loaded", "use 1, or load the fingerprints first", from(2)))

	t.add("kern.coredump.setid.dump", secured)
	t.add("kern.coredump.setid.owner", secured)
	t.add("kern.coredump.setid.group", secured)
	t.add("kern.coredump.setid.mode", secured)
	t.add("kern.coredump.setid.path", secured, notEmpty)

	t.add("security.curtain", securedIf("anything but a return to 0", turnsOff))
	t.add("vfs.generic.usermount", onlyOffWhenSecure)
	t.add("security.models.extensions.user_set_cpu_affinity", onlyOffWhenSecure)
	t.add("security.models.extensions.user_set_dbregs", onlyOffWhenSecure)

	// Kernel quirk: these two are protections, yet can only be turned off.
	t.add("security.models.extensions.hardlink_check_uid", onlyOffWhenSecure)
	t.add("security.models.extensions.hardlink_check_gid", onlyOffWhenSecure)
}

var onlyOffWhenSecure = securedIf("only 0 or its present value", func(w *Write) bool { return w.new != 0 && w.new != w.old })

func turnsOff(w *Write) bool { return w.new == 0 && w.old != 0 }
