package swarm

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/docker/docker/api/types/registry"
	"github.com/docker/docker/api/types/swarm"
	"github.com/stretchr/testify/require"
)

func TestEligibleHostsShareTheManagersPlatform(t *testing.T) {
	node := func(name, arch string) (n swarm.Node) {
		n.ID, n.Description.Hostname, n.Description.Platform = name, name, swarm.Platform{OS: "linux", Architecture: arch}
		n.Status.State, n.Spec.Availability = swarm.NodeStateReady, swarm.NodeAvailabilityActive
		return n
	}
	boss, pi := node("boss", "x86_64"), node("pi", "aarch64")
	_, err := eligible([]swarm.Node{pi, boss}, "boss")
	require.ErrorContains(t, err, "host pi is linux/aarch64, but the image is for the manager's linux/x86_64")

	for _, exclude := range []func(*swarm.Node){
		func(n *swarm.Node) { n.Spec.Labels = map[string]string{"tanglenet": "Off"} },
		func(n *swarm.Node) { n.Spec.Availability = swarm.NodeAvailabilityDrain },
		func(n *swarm.Node) { n.Status.State = swarm.NodeStateDown },
	} {
		out := pi
		exclude(&out)
		fit, err := eligible([]swarm.Node{out, boss}, "boss")
		require.NoError(t, err)
		require.Equal(t, []swarm.Node{boss}, fit)
		_, err = eligible([]swarm.Node{out}, "pi")
		require.ErrorContains(t, err, "no host of the Swarm is ready")
	}
}

func TestObjectNamesAreDistinctLabels(t *testing.T) {
	long, seen := strings.Repeat("a", 99), map[string]bool{}
	for _, testnet := range []string{"a.b", "a_b", "a-b", "a.", long + "1", long + "2"} {
		name := objectName(testnet)
		require.Regexp(t, `^[a-z][A-Za-z0-9-]{0,61}[a-z0-9]$`, name)
		require.False(t, seen[name], name)
		seen[name] = true
	}
}

func TestARegistryIsNeverTakenForAnAccountOnDockerHub(t *testing.T) {
	for _, good := range []string{"", "localhost", "box:5000", "10.0.0.1:5000/a/b-c", "registry.example/team"} {
		require.NoError(t, checkRegistry(good))
	}
	for _, bad := range []string{"box", "team/lab", "https://registry.example", "registry.example/Team", "registry.example/a:b"} {
		require.ErrorContains(t, checkRegistry(bad), "is not a registry", bad)
	}
}

func TestCredentialsComeFromDockerLogin(t *testing.T) {
	dir := t.TempDir()
	t.Setenv("DOCKER_CONFIG", dir)
	t.Setenv("PATH", dir)
	require.NoError(t, os.WriteFile(filepath.Join(dir, "config.json"), []byte(`{"auths": {"plain.example": {"auth": "bWU6YTpi"}},
		"credHelpers": {"kept.example": "test", "token.example": "test", "none.example": "test", "lost.example": "lost"}}`), 0o600))
	require.NoError(t, os.WriteFile(filepath.Join(dir, "docker-credential-test"), []byte(`#!/bin/sh
read -r server
case $server in
kept.example) echo '{"Username": "you", "Secret": "c"}';;
token.example) echo '{"Username": "<token>", "Secret": "d"}';;
*) echo 'credentials not found in native keychain'; exit 1;;
esac`), 0o700))
	for server, want := range map[string]registry.AuthConfig{
		"plain.example": {Username: "me", Password: "a:b"}, "kept.example": {Username: "you", Password: "c"},
		"token.example": {IdentityToken: "d"}, "none.example": {}, "open.example": {},
	} {
		encoded, err := credentials(t.Context(), server+"/team")
		require.NoError(t, err)
		got, err := registry.DecodeAuthConfig(encoded)
		require.NoError(t, err)
		want.ServerAddress = server
		require.Equal(t, want, *got)
	}
	_, err := credentials(t.Context(), "lost.example")
	require.ErrorContains(t, err, "docker-credential-lost")
}
