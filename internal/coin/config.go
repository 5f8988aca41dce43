package coin

import (
	"errors"
	"fmt"
	"net/url"
	"slices"
	"strings"
	"unicode"

	"github.com/tanglenet/tanglenet/internal/protocol/digest"
)

// maxURLs is the largest beacon that a scenario can have.
const maxURLs = 64

// Config names a beacon. The zero value is none.
type Config struct {
	URLs      []string `json:"urls" help:"servers of the drand beacon for SRRS, as http://host:port,..."`
	ChainHash string   `json:"chain_hash" help:"the hash of the beacon's chain, which pins its key and schedule"`
}

// SplitURLs reads the short form of Config.URLs.
func SplitURLs(text string) []string {
	return strings.FieldsFunc(text, func(r rune) bool { return r == ',' || unicode.IsSpace(r) })
}

// Check validates a configuration that is to be used.
func (c Config) Check() error {
	_, _, err := c.parse()
	return err
}

// parse returns the chain's hash, and its URL on each server.
func (c Config) parse() (hash digest.ID, bases []string, err error) {
	switch {
	case len(c.URLs) == 0:
		return hash, nil, errors.New("urls is empty, and SRRS needs a beacon; list its servers, or turn protocol.srrs off")
	case len(c.URLs) > maxURLs:
		return hash, nil, fmt.Errorf("urls has %d entries; list at most %d", len(c.URLs), maxURLs)
	case c.ChainHash == "":
		return hash, nil, errors.New(`chain_hash is not set; copy "hash" from the /info of a server that you trust`)
	}
	if err := digest.DecodeHex(hash[:], []byte(c.ChainHash), "chain_hash"); err != nil {
		return hash, nil, err
	}
	for _, text := range c.URLs {
		u, err := url.Parse(text)
		if err != nil || u.Scheme != "http" && u.Scheme != "https" || u.Hostname() == "" || u.User != nil || strings.ContainsAny(text, "?#") {
			return hash, nil, fmt.Errorf("urls: %.120q is not a server's base URL; write it like http://127.0.0.1:7900", text)
		}
		// drand's documents give a chain's URL with the hash, and a server's without.
		base, chain := strings.TrimRight(u.String(), "/"), "/"+hash.String()
		if strings.HasSuffix(strings.ToLower(base), chain) {
			base = base[:len(base)-len(chain)]
		}
		if slices.Contains(bases, base+chain) {
			return hash, nil, fmt.Errorf("urls: %.120q is listed twice; list it once", text)
		}
		bases = append(bases, base+chain)
	}
	return hash, bases, nil
}
