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
    if (!response.ok)
      throw Object.assign(new Error(answer.error), answer, { status: response.status });
    return answer;
  },

  async queue(query) {
    const given = Object.entries(query).filter(([, value]) => value);
    const answer = await Api.call("GET", `/api/queue?${new URLSearchParams(given)}`);
    // A chart must never be older than the list that it is shown with.
    if (answer.stamp !== Api.stamp) Api.accounts.clear();
    Api.stamp = answer.stamp;
    return answer;
  },

  give: (verdict) => Api.call("POST", "/api/verdicts", verdict),

  giveMany: (verdict) => Api.call("POST", "/api/selections", verdict),

  undo: (ids) => Api.call("POST", "/api/undo", { verdict_ids: ids }),

  // Accounts are kept, and fetched ahead, so that the next event shows at once.
  accounts: new Map(),

  // An account that has no chart, or has gone, is named from its `event`.
  account(key, event) {
    if (!Api.accounts.has(key)) {
      const loading = Api.call("GET", `/api/accounts/${encodeURIComponent(key)}`);
      const account = loading.then((data) => ({ ...data, periods: new Periods(data.chart) }));
      account.catch(() => Api.accounts.delete(key));
      Api.accounts.set(key, account);
    }
    return Api.accounts.get(key).catch((error) => {
      if (!event || error.status !== 404) throw error;
      return { key, account: event.account, outdated: [] };
    });
  },
};
