/** The parameters that steer the log files. Each service applies them to its own. */
import { GIBIBYTE, MEBIBYTE, parseFlag, parseSizeBytes } from '../quantities';
import { DEFAULT_LOG_LEVEL, LOG_LEVELS, LOG_MODULES, parseLevelRules } from './levels';

const OF_CLUSTER = { scope: 'CLUSTER', section: 'OBSERVER' } as const;
const FLAG = { ...OF_CLUSTER, dataType: 'BOOL', range: 'True or False', parse: parseFlag } as const;
const KEYWORDS_MAX = 32;
const KEYWORD_LENGTH_MAX = 100;

export const logParameters = {
  enable_async_syslog: {
    ...FLAG,
    info: 'Whether lines below WARN wait until the event loop is free, and are then written together.',
    defaultValue: 'True',
  },
  enable_syslog_recycle: {
    ...FLAG,
    info: 'Whether rotated log files beyond max_syslog_file_count are deleted.',
    defaultValue: 'False',
  },
  enable_syslog_wf: {
    ...FLAG,
    info: "Whether WARN and ERROR lines also go to each log's .wf file.",
    defaultValue: 'True',
  },
  max_syslog_file_count: {
    ...OF_CLUSTER,
    info: 'How many rotated files of each log are kept under enable_syslog_recycle. 0 keeps all.',
    defaultValue: '0',
    dataType: 'INT',
    range: 'a whole number from 0 to 999999',
    parse: (text: string) => (/^\d{1,6}$/.test(text) ? Number(text) : undefined),
  },
  max_syslog_file_size: {
    ...OF_CLUSTER,
    info: 'The size at which a log goes on in a new file.',
    defaultValue: '256M',
    dataType: 'CAPACITY',
    range: 'a size from 4K to 4G',
    parse: (text: string) => {
      const bytes = parseSizeBytes(text, MEBIBYTE) ?? 0;
      return bytes >= 4096 && bytes <= 4 * GIBIBYTE ? bytes : undefined;
    },
  },
  syslog_alert_keywords: {
    ...OF_CLUSTER,
    info: 'Log lines that contain one of these are counted in atoll_log_keyword_lines_total.',
    defaultValue: '',
    dataType: 'STRING',
    range: `up to ${KEYWORDS_MAX} phrases between commas, each of up to ${KEYWORD_LENGTH_MAX} characters`,
    parse: (text: string) => {
      const keywords = [...new Set(text.split(',').map((word) => word.trim()))].filter(Boolean);
      const fits =
        keywords.length <= KEYWORDS_MAX && keywords.every(({ length }) => length <= KEYWORD_LENGTH_MAX);
      return fits ? keywords : undefined;
    },
  },
  syslog_io_bandwidth_limit: {
    ...OF_CLUSTER,
    info: 'How much one service may log in a second. Further lines are counted and dropped, except at ERROR.',
    defaultValue: '30MB',
    dataType: 'CAPACITY',
    range: 'a size, such as 30MB',
    parse: (text: string) => parseSizeBytes(text, MEBIBYTE),
  },
  syslog_level: {
    ...OF_CLUSTER,
    info: 'The lowest level that the services log, for all modules or for each. DEBUG is the most detailed.',
    defaultValue: DEFAULT_LOG_LEVEL,
    dataType: 'STRING',
    range:
      `one of ${LOG_LEVELS.join(', ')}, or a list such as 'warn, sql.*:debug, rpc.bus:error' ` +
      `of the modules ${LOG_MODULES.join(', ')}`,
    parse: parseLevelRules,
  },
} as const;
