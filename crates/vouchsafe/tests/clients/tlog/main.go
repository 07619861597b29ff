// Checks checkpoints and proofs with the code of Go's checksum database, which shares none of ours.
// It reads what `audit prove --json` prints, one proof to a line, and prints a verdict for each.
package main

import (
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"strconv"
	"strings"

	"golang.org/x/mod/sumdb/note"
	"golang.org/x/mod/sumdb/tlog"
)

type proof struct {
	Key, Checkpoint string
	Hashes          []tlog.Hash
	// For inclusion.
	Number int64
	Leaf   string
	// For consistency: the earlier checkpoint.
	Earlier string
}

func open(signed, key string) (tree tlog.Tree, err error) {
	verifier, err := note.NewVerifier(key)
	if err != nil {
		return tree, err
	}
	opened, err := note.Open([]byte(signed), note.VerifierList(verifier))
	if err != nil {
		return tree, err
	}
	lines := strings.Split(opened.Text, "\n")
	if len(lines) != 4 || lines[0] != verifier.Name() {
		return tree, errors.New("not a checkpoint of this log")
	}
	if tree.N, err = strconv.ParseInt(lines[1], 10, 64); err == nil {
		tree.Hash, err = tlog.ParseHash(lines[2])
	}
	return tree, err
}

func check(p proof) error {
	now, err := open(p.Checkpoint, p.Key)
	if err != nil {
		return err
	}
	if p.Earlier == "" {
		return tlog.CheckRecord(p.Hashes, now.N, now.Hash, p.Number, tlog.RecordHash([]byte(p.Leaf)))
	}
	then, err := open(p.Earlier, p.Key)
	if err != nil {
		return err
	}
	return tlog.CheckTree(p.Hashes, now.N, now.Hash, then.N, then.Hash)
}

func main() {
	for input := json.NewDecoder(os.Stdin); input.More(); {
		var p proof
		if err := input.Decode(&p); err != nil {
			panic(err)
		}
		if err := check(p); err != nil {
			fmt.Println("failed:", err)
		} else {
			fmt.Println("ok")
		}
	}
}
