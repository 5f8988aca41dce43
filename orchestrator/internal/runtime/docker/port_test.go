package docker

import (
	"context"
	"encoding/json"
	"testing"
	"testing/synctest"

	"github.com/docker/docker/api/types/container"
	"github.com/docker/docker/client"
	"github.com/stretchr/testify/require"
)

// inspections is an engine that gives these answers in turn, and repeats the last.
type inspections struct {
	client.ContainerAPIClient
	answers []string
}

func (e *inspections) ContainerInspect(context.Context, string) (info container.InspectResponse, err error) {
	err = json.Unmarshal([]byte(e.answers[0]), &info)
	if len(e.answers) > 1 {
		e.answers = e.answers[1:]
	}
	return info, err
}

func TestAPortThatIsPublishedLateIsFound(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		ports := func(text string) string {
			return `{"State": {"Running": true}, "NetworkSettings": {"Ports": {` + text + `}}}`
		}
		await := func(answers ...string) (string, error) {
			return AwaitPublished(t.Context(), &inspections{answers: answers}, "hub", 7070)
		}
		addr, err := await(ports(``), ports(`"7070/tcp": null`), ports(`"7070/tcp": []`), ports(`"7070/tcp": [{"HostPort": ""}]`),
			ports(`"7070/tcp": [{"HostPort": "0"}]`), ports(`"7070/tcp": [{"HostPort": "4321"}]`))
		require.NoError(t, err)
		require.Equal(t, "127.0.0.1:4321", addr)

		_, err = await(ports(``), `{"State": {"Status": "exited"}}`)
		require.ErrorIs(t, err, ErrStopped)
		_, err = await(ports(``))
		require.ErrorContains(t, err, "did not publish its port")
	})
}
