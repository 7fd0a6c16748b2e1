# SPDX-License-Identifier: GPL-2.0-only OR MIT
# Completion of mrotp(1) for fish.

function __mrotp_keys
    sed -n 's/^.* mrotp     //p' /proc/keys 2>/dev/null
end

function __mrotp_peers
    set -l folder $HOME/.local/share/mrotp/pads
    test -n "$XDG_DATA_HOME"; and set folder $XDG_DATA_HOME/mrotp/pads
    test -n "$MROTP_DIR"; and set folder $MROTP_DIR
    for peer in $folder/*/
        string replace -r '.*/([^/]+)/$' '$1' -- $peer
    end
end

function __mrotp_command
    complete -c mrotp -n __fish_use_subcommand -a $argv[1] -d $argv[2]
end

# The first argument lists the commands that the rest apply to.
function __mrotp_for
    complete -c mrotp -n "__fish_seen_subcommand_from $argv[1]" $argv[2..-1]
end

complete -c mrotp -s h -l help -d 'Show help'
complete -c mrotp -f
complete -c mrotp -n __fish_use_subcommand -s V -l version -d 'Show the version'

__mrotp_command gen 'Make a pair of pad files'
__mrotp_command encrypt 'Encrypt a file or standard input'
__mrotp_command decrypt 'Verify and decrypt a message, then burn its pad'
__mrotp_command status 'Show how much of a pad is used'
__mrotp_command load 'Hand a pad file to the kernel'
__mrotp_command unload 'Revoke a loaded key'
__mrotp_command inspect 'Show what a message reveals without its pad'
__mrotp_command cost 'Show how much pad a message would spend'
__mrotp_command schema 'Print a schema for a CSV file'
__mrotp_command radix 'Convert between an integer and its digits'
__mrotp_command move 'Move a pad to a new file'
__mrotp_command anchor 'Keep a restored disk from reusing pad'
__mrotp_command check 'Read a whole pad for damage'
__mrotp_command recover 'Make an old copy safe to send with'
__mrotp_command forget 'Give up on messages that never arrived'
__mrotp_command peers 'Show each peer and their pads'
__mrotp_command destroy 'Overwrite a pad and remove it'
__mrotp_command doctor 'Check that the kernel module can be reached'

__mrotp_for 'gen encrypt decrypt load inspect cost schema move' -F
__mrotp_for unload -a '(__mrotp_keys)'

__mrotp_for 'gen move encrypt decrypt status load cost check recover forget destroy anchor doctor' -l peer \
    -xa '(__mrotp_peers)' -d 'A person'
__mrotp_for anchor -l remove -d 'Free its place in the TPM'
__mrotp_for destroy -l yes -d 'Do not ask first'
__mrotp_for 'encrypt decrypt status check recover forget destroy anchor doctor' -s p -l pad \
    -rF -d 'Your pad file'
__mrotp_for 'encrypt decrypt status forget' -s k -l key -xa '(__mrotp_keys)' -d 'A loaded pad'
__mrotp_for 'encrypt decrypt forget' -l via -xa 'alg dev local' -d 'The route to the cipher'
__mrotp_for 'encrypt decrypt forget' -s v -l verbose -d 'Say which route was used'
__mrotp_for 'encrypt decrypt' -s o -l output -rF -d 'Write here'
__mrotp_for 'encrypt decrypt' -l header -rF -d 'The offsets and tags of preserved ciphertext'
__mrotp_for 'encrypt decrypt cost' -l alphabet -xa 'dna rna iupac protein letters digits hex base32 base64 ascii' \
    -d 'One alphabet'
__mrotp_for 'encrypt decrypt cost' -l format -x -d 'A template for each line'
__mrotp_for 'encrypt decrypt cost radix' -l bases -x -d 'A base for each number'
__mrotp_for 'encrypt decrypt cost' -l integer -d 'Each line is one integer'
__mrotp_for 'encrypt decrypt cost' -l schema -rF -d 'A CSV file, by its schema'
__mrotp_for 'encrypt cost' -l secret-bases -d 'Read the bases off the pad'
__mrotp_for 'encrypt cost' -l hide-length -x -d 'Make messages of up to N symbols look alike'
__mrotp_for 'encrypt decrypt cost schema' -l resource -x -d 'Which table of a data package'
__mrotp_for 'encrypt cost' -l agreed -d 'Send only a digest of the shape'
__mrotp_for schema -l from -rF -d 'A schema to widen'
__mrotp_for schema -l header-row -x -d 'The row that names the columns, or 0'
complete -c mrotp -n 'not __fish_use_subcommand' -l json -d 'Print reports, notes and errors as JSON'
__mrotp_for encrypt -s a -l armor -d 'Write text'
__mrotp_for encrypt -l preserve -d 'Give the ciphertext the shape of the input'
__mrotp_for 'encrypt decrypt' -l live -d 'Pass a stream on as it comes'
__mrotp_for decrypt -l keep -d 'Do not burn the pad'
__mrotp_for decrypt -l burn -d 'Burn the pad whatever the output is'
__mrotp_for gen -l size -x -d 'Bytes that each side can send'
__mrotp_for gen -l from -rF -d 'Take the pad from here'
__mrotp_for gen -l side -xa '0 1' -d 'Make only this side'
__mrotp_for gen -l pin -d 'Let a copy send nothing'
__mrotp_for 'gen cost' -l pad-format -xa '1 2' -d 'The format of the pad'
__mrotp_for load -l name -x -d 'The name of the key'
__mrotp_for radix -l digits -x -d 'Convert these digits'
__mrotp_for recover -l to -x -d 'Skip at least this far'
__mrotp_for forget -l before -x -d 'Burn all received pad below this'

functions -e __mrotp_command __mrotp_for
