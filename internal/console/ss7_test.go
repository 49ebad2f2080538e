package console

import (
	"fmt"
	"net/http"
	"strings"
	"testing"
	"time"

	"github.com/spbridge/spbridge/internal/config"
	"github.com/spbridge/spbridge/internal/probe"
)

func TestTheSS7RoutesAreGuardedAndLogNoParameter(t *testing.T) {
	const bearer = "Authorization: Bearer " + testToken
	r, started := newRig(t, config.Console{Token: testToken}), 0
	r.cfg.Probe = func(_ time.Time, asked probe.Request, done func(probe.Report)) (func(time.Time), error) {
		if v, ok := asked.(*probe.Invoke); ok {
			return nil, fmt.Errorf("%w: %v", probe.ErrRequest, v.Parameters)
		}
		started++
		done(probe.Report{To: asked.Verb()})
		return func(time.Time) {}, nil
	}
	for _, verb := range []string{"invoke", "audit", "mrvt", "srvt"} {
		request := "POST /api/v1/ss7/" + verb
		r.expect(http.StatusUnauthorized, "log in", request)
		r.expect(http.StatusForbidden, "other sites", request, bearer, "Sec-Fetch-Site: cross-site")
		r.expect(http.StatusNotFound, "nothing to GET", "GET /api/v1/ss7/"+verb, bearer)
		r.expect(http.StatusBadRequest, "unknown field", request+` {"colour":1}`, bearer)
	}
	r.expect(http.StatusOK, `"to":"mrvt"`, "POST /api/v1/ss7/mrvt null", bearer)
	r.expect(http.StatusOK, `"to":"srvt"`, `POST /api/v1/ss7/srvt {"title":"0312345678"}`, bearer)
	r.expect(http.StatusBadRequest, "0312345678", `POST /api/v1/ss7/invoke {"operation":"DGET","parameters":{"called_number":"0312345678"}}`, bearer)
	if log := r.logged(); started != 2 || strings.Contains(log, "0312345678") || !strings.Contains(log, `msg="action refused" verb=ss7-invoke`) {
		t.Error(started, log)
	}
}

func TestAConsoleWithNoTokenSendsNoOperation(t *testing.T) {
	newRig(t, config.Console{}).expect(http.StatusForbidden, "only if it has a token", `POST /api/v1/ss7/invoke {"operation":"DDEL"}`)
}
