#compdef nbsysctl
# Completion for nbsysctl in zsh. Save it as _nbsysctl in a directory of $fpath,
# or load it after compinit with
#
#	source <(nbsysctl --completion zsh)

_nbsysctl() {
	local program=${${(Q)words[1]}/#\~/$HOME} context state state_descr line ret=1
	local -a tree names
	local -A opt_args

	_arguments -s -S \
		'-a[list everything]' \
		'-A[list hidden and opaque nodes too]' \
		'-d[print descriptions]' \
		'-e[print name=value]' \
		'*-f+[take the operands from a file]:file:_files' \
		'-M[print metadata]' \
		'*-n[print no names]' \
		'-q[print no values]' \
		'(-x)-r[print raw bytes]' \
		'-w[allow changes]' \
		'(-r)*-x[print hex]' \
		'--tree=[use a snapshot or a pasted dump]:file:_files' \
		'--release=[use the stock machine of this release]:release:(@RELEASES@)' \
		'--port=[use the stock machine for this port]:port:(amd64 i386 arm64 arm)' \
		'--uid=[be this user to an emulated kernel]:user id:' \
		'--save=[write a snapshot]:file:_files' \
		'--secrets[keep secret values in the snapshot]' \
		'--json[print JSON]' \
		'--decode[print structs and tables field by field]' \
		'--named[decode, with names for the counters of protocols]' \
		'--check[report what would change or fail]' \
		'--lenient[check files as nbsysctl -f reads them]' \
		'--drift[fail if anything would change]' \
		'--undo=[first write the file that restores the old values]:file:_files' \
		'--atomic[apply all or nothing]' \
		'*--allow=[accept the harm of setting this node]:name:->subtree' \
		'--diff[compare trees]' \
		'(--settings --as-conf)--shape[compare the interface and no values]' \
		'(--shape)--settings[compare only what can be set]' \
		'(--shape)--as-conf[print the sysctl.conf that turns one tree into the other]' \
		'--stock[compare with the stock machine of the same release]' \
		'*--only=[look only at this subtree]:subtree:->subtree' \
		'*--ignore=[pass over this pattern]:pattern:->subtree' \
		'--explain[say what a node does, takes and can break]' \
		'--watch=[print what changes in each interval]:interval:' \
		'--count=[with --watch, stop after so many intervals]:count:' \
		'--search=[find a text in names and descriptions]:text:' \
		'--completion=[print a completion script]:shell:(bash zsh)' \
		'--version[print the version]' \
		'--help[print the help]' \
		'*:name:->name' && ret=0
	[[ $state == (name|subtree) ]] || return ret

	if [[ $state == name ]] && (( ${+opt_args[--diff]} )); then
		_files
		return
	fi
	(( ${+opt_args[--tree]} )) && tree=(--tree "${${(Q)${(Q)opt_args[--tree]}}/#\~/$HOME}")
	(( ${+opt_args[--release]} )) && tree+=(--release "$opt_args[--release]")
	(( ${+opt_args[--port]} )) && tree+=(--port "$opt_args[--port]")
	names=(${(f)"$($program $tree --complete "$PREFIX" 2>/dev/null </dev/null)"})
	compadd -S '' -- ${(M)names:#*[./]} && ret=0
	compadd -- ${names:#*[./]} && ret=0
	return ret
}

if [[ $funcstack[1] == _nbsysctl ]]; then
	_nbsysctl "$@"
else
	compdef _nbsysctl nbsysctl
fi
