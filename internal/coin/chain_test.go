package coin_test

import (
	"encoding/hex"
	"encoding/json"
	"strings"
	"testing"
	"time"

	"github.com/tanglenet/tanglenet/internal/coin"
)

// The League of Entropy's published parameters of quicknet, and its round 1000.
const (
	quicknetHash = "52db9ba70e0cc0f6eaf7803dd07447a1f5477735fd3f661792ba94600c84e971"
	quicknetInfo = `{"public_key":"83cf0f2896adee7eb8b5f01fcad3912212c437e0073e911fb90022d3e760183c8c4b450b6a0a6c3ac6a5776a2d1064510d1fec758c921cc22b0e17e63aaf4bcb5ed66304de9cf809bd274ca73bab4af5a6e9c76a4bc09e76eae8991ef5ece45a",
		"period":3,"genesis_time":1692803367,"hash":"` + quicknetHash + `",
		"groupHash":"f477d5c89f21a17c863a7f937c6a6d15859414d2be09cd448d4279af331c5d3e",
		"schemeID":"bls-unchained-g1-rfc9380","metadata":{"beaconID":"quicknet"}}`
	quicknet1000 = "b44679b9a59af2ec876b1a6b1ad52ea9b1615fc3982b19576350f93447cb1125e342b73a8dd2bacbe47e4b6b63ed5e39"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func quicknet(t *testing.T) (info coin.Info) {
	t.Helper()
	if err := json.Unmarshal([]byte(quicknetInfo), &info); err != nil {
		t.Fatal(err)
	}
	return info
}

func TestPublicNetworksVerify(t *testing.T) {
	unhex := func(text string) []byte { return must(hex.DecodeString(text)) }
	other := func(scheme, key string) coin.Info {
		info := coin.Info{PublicKey: unhex(key), Period: 30, Scheme: scheme}
		info.Hash = info.Sum()
		return info
	}
	// The last two are among drand's own test vectors.
	for _, c := range []struct {
		info                coin.Info
		number              uint64
		signature, previous string
	}{
		{quicknet(t), 1000, quicknet1000, ""},
		{
			other("pedersen-bls-unchained", "8200fc249deb0148eb918d6e213980c5d01acd7fc251900d9260136da3b54836ce125172399ddc69c4e3e11429b62c11"), 7601003,
			"af7eac5897b72401c0f248a26b612c5ef68e0ff830b4d78927988c89b5db3e997bfcdb7c24cb19f549830cd02cb854a1143fd53a1d4e0713ded471260869439060d170a77187eb6371742840e43eccfa225657c4cc2d9619f7c3d680470c9743", "",
		},
		{
			other("pedersen-bls-chained", "868f005eb8e6e4ca0a47c8a77ceaa5309a47978a7c71bc5cce96366b5d7a569937c529eeda66c7293784a9402801af31"), 2634945,
			"814778ed1e480406beb43b74af71ce2f0373e0ea1bfdfea8f9ed62c876c20fcbc7f0163860e3da42ed2148756015f4551451898ffe06d384b4d002245025571b6b7a752f7158b40ad92b13b6d703ad31922a617f2c7f6d960b84d56cf1d79eef",
			"8bd96294383b4d1e04e736360bd7a487f9f409f1e7bd800b720656a310d577b3bdb1e1631af6c5782a1d8979c502f395036181eff4058960fc40bb7034cdae1991d3eda518ab204a077d2f7e724974cf87b407e549bd815cf0b8e5a3832f675d",
		},
	} {
		chain := must(coin.NewChain(c.info))
		round := coin.NewRound(c.number, unhex(c.signature))
		round.Previous = unhex(c.previous)
		if err := chain.Verify(round); err != nil {
			t.Errorf("%s: %v", c.info.Scheme, err)
		}
		if round.Number++; chain.Verify(round) == nil {
			t.Errorf("%s: a signature passed for the next round too", c.info.Scheme)
		}
	}
}

func TestAlteredInfoIsRefused(t *testing.T) {
	for name, alter := range map[string]func(*coin.Info){
		"genesis":    func(i *coin.Info) { i.GenesisTime += 3 },
		"period":     func(i *coin.Info) { i.Period = 6 },
		"key":        func(i *coin.Info) { i.PublicKey[5] ^= 1 },
		"scheme":     func(i *coin.Info) { i.Scheme = "bls-bn254-unchained-on-g1" },
		"key's size": func(i *coin.Info) { i.Scheme = "pedersen-bls-chained" },
		"no period":  func(i *coin.Info) { i.Period = 0; i.Hash = i.Sum() },
	} {
		info := quicknet(t)
		alter(&info)
		if _, err := coin.NewChain(info); err == nil {
			t.Errorf("%s: accepted", name)
		}
	}
}

func TestFirstRoundIsNeverBeforeTheBoundary(t *testing.T) {
	chain := must(coin.NewChain(quicknet(t)))
	genesis := time.Unix(chain.GenesisTime, 0)
	for offset, want := range map[time.Duration]uint64{-time.Hour: 1, 0: 1, 1: 2, 3 * time.Second: 2, 3*time.Second + 1: 3, 2996 * time.Second: 1000} {
		boundary := genesis.Add(offset)
		if got := chain.First(boundary); got != want || chain.Due(got).Before(boundary) {
			t.Errorf("at genesis + %v: round %d, due %v; want %d", offset, got, chain.Due(got), want)
		}
	}
}

func TestConfigErrorsNameTheCause(t *testing.T) {
	one := []string{"http://b1"}
	for want, config := range map[string]coin.Config{
		"urls is empty":         {ChainHash: quicknetHash},
		"at most 64":            {URLs: make([]string, 65), ChainHash: quicknetHash},
		"chain_hash is not set": {URLs: one},
		"64 hexadecimal":        {URLs: one, ChainHash: "52db"},
		`"b1:80" is not`:        {URLs: []string{"b1:80"}, ChainHash: quicknetHash},
		`"http://b1?x" is not`:  {URLs: []string{"http://b1?x"}, ChainHash: quicknetHash},
		"twice":                 {URLs: coin.SplitURLs("http://b1/, HTTP://b1/" + quicknetHash), ChainHash: strings.ToUpper(quicknetHash)},
	} {
		if err := config.Check(); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}
