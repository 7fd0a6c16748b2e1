# SPDX-License-Identifier: GPL-2.0-only OR MIT
# shellcheck shell=bash
# Completion of mrotp(1) for bash.

# Offer the lines of standard input that begin with $1. Unlike compgen -W, this expands nothing.
_mrotp_offer() {
	local word
	while IFS= read -r word; do
		printf -v word %q "$word"
		[[ $word != "$1"* ]] || COMPREPLY+=("$word")
	done
}

_mrotp_words() {
	_mrotp_offer "$1" < <(printf '%s\n' "${@:2}")
}

_mrotp_keys() {
	_mrotp_offer "$1" < <(sed -n 's/^.* mrotp     //p' /proc/keys 2>/dev/null)
}

# The word so far may have begun with a quote, in which case the shell closes it.
_mrotp_peers() {
	local folder=${MROTP_DIR:-${XDG_DATA_HOME:-$HOME/.local/share}/mrotp/pads} path
	for path in "$folder"/*/; do
		path=${path%/}
		[[ -d $path ]] || continue
		if [[ $1 != [\'\"]* ]]; then
			_mrotp_offer "$1" <<<"${path##*/}"
		elif [[ ${path##*/} == "${1:1}"* ]]; then
			COMPREPLY+=("${path##*/}")
		fi
	done
}

_mrotp_files() {
	compopt -o default 2>/dev/null
}

_mrotp_options() {
	local pad='--peer -p --pad -k --key' route='--via -v --verbose' options
	local described='--alphabet --format --bases --integer --schema --resource'
	local shape="$described --agreed --secret-bases --hide-length"
	case $1 in
	'') options='-V --version' ;;
	gen) options='--peer --size --from --side --pin --pad-format' ;;
	encrypt) options="$pad $route $shape -o --output -a --armor --live --preserve --header" ;;
	decrypt) options="$pad $route $described -o --output --header --live --keep --burn" ;;
	status) options=$pad ;;
	move) options='--peer' ;;
	load) options='--peer --name' ;;
	cost) options="$shape --peer --pad-format" ;;
	schema) options='--header-row --from --resource' ;;
	radix) options='--bases --digits' ;;
	anchor) options='--peer -p --pad --remove' ;;
	check | doctor) options='--peer -p --pad' ;;
	destroy) options='--peer -p --pad --yes' ;;
	recover) options='--peer -p --pad --to' ;;
	forget) options="$pad $route --before" ;;
	esac
	# shellcheck disable=SC2086 # One word an option.
	_mrotp_words "$2" $options ${1:+--json} -h --help
}

_mrotp() {
	local current=${COMP_WORDS[COMP_CWORD]} previous=${COMP_WORDS[COMP_CWORD - 1]} command='' word
	local commands=(gen encrypt decrypt status load unload inspect cost schema radix move check
		recover forget doctor peers destroy anchor)
	COMPREPLY=()

	for word in "${COMP_WORDS[@]:1:COMP_CWORD-1}"; do
		[[ -n $command || " ${commands[*]} " != *" $word "* ]] || command=$word
	done
	# Bash makes three words of --option=value.
	if [[ $current == = ]]; then
		current=
	elif [[ $previous == = ]]; then
		previous=${COMP_WORDS[COMP_CWORD - 2]}
	fi

	case $previous:$command:$current in
	-p:* | --pad:* | -o:* | --output:* | --header:* | --from:* | --schema:*) _mrotp_files ;;
	-k:* | --key:*) _mrotp_keys "$current" ;;
	--peer:*) _mrotp_peers "$current" ;;
	--side:*) _mrotp_words "$current" 0 1 ;;
	--pad-format:*) _mrotp_words "$current" 1 2 ;;
	--via:*) _mrotp_words "$current" alg dev local ;;
	--alphabet:*)
		_mrotp_words "$current" dna rna iupac protein letters digits hex base32 base64 ascii
		;;
	--header-row:* | --resource:*) ;;
	--format:* | --bases:* | --hide-length:* | --size:* | --name:* | --digits:* | --to:* | --before:*) ;;
	*:"$command":-*) _mrotp_options "$command" "$current" ;;
	*::*) _mrotp_words "$current" "${commands[@]}" ;;
	*:unload:*) _mrotp_keys "$current" ;;
	*:gen:* | *:encrypt:* | *:decrypt:* | *:load:* | *:inspect:* | *:cost:* | *:move:*) _mrotp_files ;;
	*:schema:*) _mrotp_files ;;
	*) _mrotp_options "$command" "$current" ;;
	esac
}

complete -F _mrotp mrotp
