package tables

import (
	"github.com/nbsysctl/nbsysctl/abi"
	"github.com/nbsysctl/nbsysctl/mibinfo"
)

// NFS is the counters of the NFS client and server since boot. The kernel keeps
// them in 32 bits, so they wrap. Raw also has those of the caches for file data.
type NFS struct {
	Client NFSClient
	Server NFSServer

	Raw abi.Nfsstats
}

// NFSCalls counts calls by procedure. Index it with abi.NFSPROC_READ and the
// like; [NFSProcedure] gives an index its name.
type NFSCalls [abi.NFSPROC_COMMIT + 1]uint32

// NFSClient counts what this machine has asked of servers.
type NFSClient struct {
	Calls NFSCalls

	Requests, Retries, Timeouts       uint32
	InvalidReplies, UnexpectedReplies uint32
	AttributeHits, AttributeMisses    uint32 // of the cache of files' attributes
	LookupHits, LookupMisses          uint32 // of the cache of names
}

// NFSServer counts what clients have asked of this machine.
type NFSServer struct {
	Calls NFSCalls

	// Failures are calls that returned an error, and Faults those that the
	// server could not make sense of.
	Failures, Faults uint32

	// The cache of replies catches calls that a client repeats: while the first
	// is in progress, or after it, whether or not it can safely be done twice.
	RepeatsInProgress, RepeatsIdempotent, RepeatsNonIdempotent, CacheMisses uint32
}

var nfsProcedures = [len(NFSCalls{})]string{
	abi.NFSPROC_NULL: "null", abi.NFSPROC_GETATTR: "getattr", abi.NFSPROC_SETATTR: "setattr", abi.NFSPROC_LOOKUP: "lookup",
	abi.NFSPROC_ACCESS: "access", abi.NFSPROC_READLINK: "readlink", abi.NFSPROC_READ: "read", abi.NFSPROC_WRITE: "write",
	abi.NFSPROC_CREATE: "create", abi.NFSPROC_MKDIR: "mkdir", abi.NFSPROC_SYMLINK: "symlink", abi.NFSPROC_MKNOD: "mknod",
	abi.NFSPROC_REMOVE: "remove", abi.NFSPROC_RMDIR: "rmdir", abi.NFSPROC_RENAME: "rename", abi.NFSPROC_LINK: "link",
	abi.NFSPROC_READDIR: "readdir", abi.NFSPROC_READDIRPLUS: "readdirplus", abi.NFSPROC_FSSTAT: "fsstat",
	abi.NFSPROC_FSINFO: "fsinfo", abi.NFSPROC_PATHCONF: "pathconf", abi.NFSPROC_COMMIT: "commit",
}

// NFSProcedure returns the name of an index of [NFSCalls], such as "getattr".
func NFSProcedure(index int) string { return nameIn(nfsProcedures[:], "NFSProcedure", index) }

// NFSStats returns what nfsstat(1) shows.
func NFSStats(c *mibinfo.Client) (NFS, error) {
	raw, err := readStruct[abi.Nfsstats](c, "vfs.nfs.nfsstats")
	return NFS{
		Client: NFSClient{
			Calls: NFSCalls(raw.Rpccnt[:]), Requests: raw.Rpcrequests, Retries: raw.Rpcretries, Timeouts: raw.Rpctimeouts,
			InvalidReplies: raw.Rpcinvalid, UnexpectedReplies: raw.Rpcunexpected,
			AttributeHits: raw.Attrcache_hits, AttributeMisses: raw.Attrcache_misses,
			LookupHits: raw.Lookupcache_hits, LookupMisses: raw.Lookupcache_misses,
		},
		Server: NFSServer{
			Calls: NFSCalls(raw.Srvrpccnt[:]), Failures: raw.Srvrpc_errs, Faults: raw.Srv_errs,
			RepeatsInProgress: raw.Srvcache_inproghits, RepeatsIdempotent: raw.Srvcache_idemdonehits,
			RepeatsNonIdempotent: raw.Srvcache_nonidemdonehits, CacheMisses: raw.Srvcache_misses,
		},
		Raw: raw,
	}, err
}
