#compdef mrotp
# SPDX-License-Identifier: GPL-2.0-only OR MIT
# Completion of mrotp(1) for zsh.

_mrotp_keys() {
	local -a names expl
	names=(${(f)"$(sed -n 's/^.* mrotp     //p' /proc/keys 2>/dev/null)"})
	_wanted keys expl 'loaded key' compadd -a names
}

_mrotp_peers() {
	local -a names expl
	names=(${MROTP_DIR:-${XDG_DATA_HOME:-$HOME/.local/share}/mrotp/pads}/*(N-/:t))
	_wanted peers expl peer compadd -a names
}

local curcontext=$curcontext state state_descr line
local -A opt_args
local -a commands=(
	'gen:make a pair of pad files'
	'encrypt:encrypt a file or standard input'
	'decrypt:verify and decrypt a message, then burn its pad'
	'status:show how much of a pad is used'
	'load:hand a pad file to the kernel'
	'unload:revoke a loaded key'
	'inspect:show what a message reveals without its pad'
	'cost:show how much pad a message would spend'
	'schema:print a schema for a CSV file'
	'radix:convert between an integer and its digits'
	'move:move a pad to a new file'
	'anchor:keep a restored disk from reusing pad'
	'check:read a whole pad for damage'
	'recover:make an old copy safe to send with'
	'forget:give up on messages that never arrived'
	'peers:show each peer and their pads'
	'destroy:overwrite a pad and remove it'
	'doctor:check that the kernel module can be reached'
)
local -a help=('(- *)'{-h,--help}'[show help]')
local peer='*--peer=[a person]:peer:_mrotp_peers'
local -a pad=($peer '(-p --pad -k --key)'{-p+,--pad=}'[your pad file]:pad file:_files')
local -a key=('(-p --pad -k --key)'{-k+,--key=}'[a loaded pad]:key:_mrotp_keys')
local -a route=(
	'--via=[the route to the cipher]:route:(alg dev local)'
	'(-v --verbose)'{-v,--verbose}'[say which route was used]'
)
local -a output=(
	'(-o --output)'{-o+,--output=}'[write here]:output file:_files'
	'--header=[the offsets and tags of preserved ciphertext]:header file:_files'
)
local shapes='(--alphabet --format --bases --schema --secret-bases)'
local resource='--resource=[which table of a data package]:name: '
local -a described=(
	$shapes'--alphabet=[one alphabet]:alphabet:(dna rna iupac protein letters digits hex base32 base64 ascii)'
	$shapes'--format=[a template for each line]:template: '
	$shapes'--bases=[a base for each number]:bases: '
	$shapes'--schema=[a CSV file, by its schema]:schema:_files'
	'--integer[each line is one integer]'
	$resource
)
local -a shape=(
	$described
	'--agreed[send only a digest of the shape]'
	$shapes'--secret-bases[read the bases off the pad]'
	'--hide-length=[make messages of up to N symbols look alike]:symbols: '
)
local json='--json[print reports, notes and errors as JSON]' input=':input file:_files'
local format='--pad-format=[the format of the pad]:format:(1 2)'
local -a specs

_arguments -C $help '(- *)'{-V,--version}'[show the version]' \
	':command:{_describe command commands}' '*:: :->arguments' && return
[[ $state == arguments ]] || return

case $words[1] in
gen)
	specs=($peer '--size=[bytes that each side can send]:size: ' $format
		'--side=[make only this side]:side:(0 1)' '--pin[let a copy send nothing]'
		'--from=[take the pad from here]:source:_files' ':first pad:_files' ':second pad:_files')
	;;
encrypt)
	specs=($pad $key $route $output $shape $input '(-a --armor)'{-a,--armor}'[write text]'
		'--live[write a record whenever the input pauses]'
		'--preserve[give the ciphertext the shape of the input]')
	;;
decrypt)
	specs=($pad $key $route $output $described $input '(--burn)--keep[do not burn the pad]'
		'(--keep)--burn[burn the pad whatever the output is]'
		'--live[release and burn each record as it comes]')
	;;
status) specs=($pad $key) ;;
load) specs=($peer '--name=[the name of the key]:name: ' ':pad file:_files') ;;
unload) specs=(':key:_mrotp_keys') ;;
inspect) specs=($input) ;;
cost) specs=($peer $format $shape $input) ;;
schema)
	specs=('--header-row=[the row that names the columns, or 0]:row: ' $resource
		'--from=[a schema to widen]:schema:_files' '*:table:_files')
	;;
radix) specs=('--bases=[the bases]:bases: ' '--digits=[convert these]:digits: ' ':integer: ') ;;
move) specs=($peer ':pad file:_files' ':new file:_files') ;;
destroy) specs=($pad '--yes[do not ask first]') ;;
anchor) specs=($pad '--remove[free its place in the TPM]') ;;
check | doctor) specs=($pad) ;;
recover) specs=($pad '--to=[skip at least this far]:offset: ') ;;
forget) specs=($pad $key $route '--before=[burn all received pad below this]:offset: ') ;;
esac
_arguments -s -S $help $json $specs
