# Completion for nbsysctl in bash. Load it with
#
#	source <(nbsysctl --completion bash)

_nbsysctl() {
	local cur=${COMP_WORDS[COMP_CWORD]} prev=${COMP_WORDS[COMP_CWORD - 1]}
	local i file value line files= tree=()
	COMPREPLY=()

	# bash makes three words of --tree=FILE.
	if [[ $cur == = ]]; then
		cur= prev=$prev=
	elif [[ $prev == = ]]; then
		prev=${COMP_WORDS[COMP_CWORD - 2]}=
	fi
	for ((i = 1; i < COMP_CWORD; i++)); do
		case ${COMP_WORDS[i]} in
		--diff) files=1 ;;
		--release | --port)
			value=${COMP_WORDS[i + 1]}
			[[ $value == = ]] && value=${COMP_WORDS[i + 2]}
			tree+=("${COMP_WORDS[i]}" "$value")
			;;
		--tree)
			file=${COMP_WORDS[i + 1]}
			[[ $file == = ]] && file=${COMP_WORDS[i + 2]}
			file=${file//[\\\"\']/}
			[[ $file == '~/'* ]] && file=$HOME/${file:2}
			tree=(--tree "$file")
			;;
		esac
	done

	case $prev in
	--completion | --completion=)
		COMPREPLY=($(compgen -W 'bash zsh' -- "$cur"))
		return
		;;
	--release | --release=)
		COMPREPLY=($(compgen -W '@RELEASES@' -- "$cur"))
		return
		;;
	--port | --port=)
		COMPREPLY=($(compgen -W 'amd64 i386 arm64 arm' -- "$cur"))
		return
		;;
	--allow | --allow= | --only | --only= | --ignore | --ignore=) files= ;;
	--tree | --tree= | --save | --save= | --undo | --undo= | -f | -[!-]*f) files=1 ;;
	--uid | --watch | --count | --search | --complete | *=) return ;;
	esac

	if [[ $cur == -* ]]; then
		COMPREPLY=($(compgen -W '--tree --release --port --uid --save --secrets --json --decode --named
			--check --lenient --drift --undo --atomic --allow --diff --shape --settings --as-conf --stock
			--only --ignore --watch --count --explain --search --completion --version --help' -- "$cur"))
	elif [[ $files ]]; then
		compopt -o filenames 2>/dev/null
		while IFS= read -r line; do COMPREPLY+=("$line"); done < <(compgen -f -- "$cur")
	else
		while IFS= read -r line; do
			COMPREPLY+=("$line")
			[[ $line == *[./] ]] && compopt -o nospace 2>/dev/null
		done < <("${1/#\~/$HOME}" "${tree[@]}" --complete "$cur" 2>/dev/null </dev/null)
	fi
	return 0
}

complete -F _nbsysctl nbsysctl
