import { hideSecrets } from './secrets';
import { fltTraceIdOf, logTraceIdOf, parseTraceId, parseTraceparent } from './spans';

it.each([
  "CREATE USER u IDENTIFIED BY 'hunter2'",
  'create user u identified with caching_sha2_password by "hunter2", v identified by \'hunter2\'',
  'CREATE USER u IDENTIFIED BY hunter2',
  "CREATE USER u IDENTIFED BY 'hunter2'",
  "ALTER USER u IDENTIFIED/**/BY 'it''s hunter2",
  "SET PASSWORD FOR u = 'hunter2'",
  "SET /* x */ PASSWORD = 'hunter2'",
  'SET /* x */ DECRYPTION 0xhunter2',
  "SET ENCRYPTION ON IDENTIFIED BY 'hunter2' ONLY",
  "SET DECRYPTION IDENTIFIED BY 'a', 'hunter2'",
  "PREPARE s FROM 'SET PASSWORD = ''hunter2'''",
  "SELECT AES_ENCRYPT(a, 'hunter2')",
  "ALTER SYSTEM SET DATA_BACKUP_DEST = 's3://b/p?host=h&access_id=hunter2&access_key=hunter2'",
  "LOAD DATA INFILE 'oss://id:hunter2@host/b/f' INTO TABLE t",
  'nats://atoll:hunter2@127.0.0.1:4222',
])('hides the secret in %s', (text) => {
  for (const shown of [hideSecrets(text), hideSecrets(`SELECT 1; ${text}`)]) {
    expect(shown).not.toContain('hunter2');
    expect(shown).toContain('***');
  }
});

it.each(["SELECT 'a' FROM t ORDER BY 1", 'SELECT password FROM users WHERE id = 7', 'GRANT ALL ON *.* TO u'])(
  'leaves %s alone',
  (text) => expect(hideSecrets(text)).toBe(text),
);

it('reads a trace id in each form that it is shown in', () => {
  const id = '00060aa3d607f5f2328b388e17f687cb';
  expect(fltTraceIdOf(id)).toBe('00060aa3-d607-f5f2-328b-388e17f687cb');
  expect(logTraceIdOf(id)).toBe('Y328B388E17F687CB-00060AA3D607F5F2-0-0');
  for (const form of [id, fltTraceIdOf(id), logTraceIdOf(id)]) expect(parseTraceId(form)).toBe(id);
  expect(() => parseTraceId('atoll.>')).toThrow('a trace id looks like');
  expect(parseTraceparent(`00-${'0'.repeat(32)}-${'1'.repeat(16)}-01`)).toBeUndefined();
});
