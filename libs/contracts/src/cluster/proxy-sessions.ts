import { defineView } from '../view';

/** All of them must fit into one bus message. */
export const PROXY_SESSIONS_MAX = 2000;

/** Every proxy answers a message here with its own rows. */
export const PROXY_SESSIONS_SUBJECT = 'atoll.proxies.list-sessions';

/** Only SHOW PROXYSESSION and REST read it. Whichever proxy is asked collects the rows of all. */
export const proxySessionsView = defineView({
  name: 'PROXY_SESSIONS',
  summary: 'The clients of all proxies',
  scope: 'sys',
  columns: {
    Proxy: 'varchar(128)',
    Id: 'bigint',
    Cluster: 'varchar(128)',
    Tenant: 'varchar(128)',
    User: 'varchar(128)',
    Host: 'varchar(46)',
    Server: 'varchar(128)',
    using_ssl: 'bigint',
  },
});
