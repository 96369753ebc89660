// Talks to the review server. A failure is thrown as an Error with a message for the analyst.
"use strict";

const Api = {
  async call(method, path, body) {
    let response;
    try {
      const json = body && {
        headers: { "Content-Type": "application/json" },
        body: JSON.stringify(body),
      };
      response = await fetch(path, { method, ...json });
    } catch {
      throw new Error("the server does not answer. Start gasclean review again, and carry on here");
    }
    const answer = await response
      .json()
      .catch(() => ({ error: `the server failed (${response.status})` }));
    if (!response.ok) throw Object.assign(new Error(answer.error), { status: response.status });
    return answer;
  },

  queue(query) {
    const given = Object.entries(query).filter(([, value]) => value);
    return Api.call("GET", `/api/queue?${new URLSearchParams(given)}`);
  },

  give: (verdict) => Api.call("POST", "/api/verdicts", verdict),

  giveMany: (verdict) => Api.call("POST", "/api/selections", verdict),

  undo: (ids) => Api.call("POST", "/api/undo", { verdict_ids: ids }),

  // Accounts are kept, and fetched ahead, so that the next event shows at once.
  accounts: new Map(),

  account(key) {
    if (!Api.accounts.has(key)) {
      const loading = Api.call("GET", `/api/accounts/${encodeURIComponent(key)}`);
      const account = loading.then((data) => ({ ...data, periods: new Periods(data.chart) }));
      account.catch(() => Api.accounts.delete(key));
      Api.accounts.set(key, account);
    }
    return Api.accounts.get(key);
  },
};
