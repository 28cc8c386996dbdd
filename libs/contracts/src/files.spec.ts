import { hideKeys } from './files';

it.each([
  [
    "INFILE 's3://b/f?host=h&access_id=I&access_key=K/+=' INTO",
    "INFILE 's3://b/f?host=h&access_id=***&access_key=***' INTO",
  ],
  ["LOCATION = 'oss://I:K/+@h:r/b/f', FORMAT", "LOCATION = 'oss://***@h:r/b/f', FORMAT"],
  ["LOCATION = 's3://I:K/b/f'", "LOCATION = 's3://***'"],
  ['SOURCE (ACCESSID = \'I\', accesskey="K")', 'SOURCE (ACCESSID = \'***\', accesskey="***")'],
  [
    "SELECT 's3://bucket/file', 'me@example.com', 'https://u:p@h'",
    "SELECT 's3://bucket/file', 'me@example.com', 'https://u:p@h'",
  ],
  [
    "SELECT 's3://bucket/file','me@example.com' FROM t WHERE access_id = 7",
    "SELECT 's3://bucket/file','me@example.com' FROM t WHERE access_id = 7",
  ],
])('hides the keys of %s', (text, shown) => expect(hideKeys(text)).toBe(shown));

it('hides a key wherever the text is cut', () => {
  const text = "'s3://b/f?access_key=###&host=h' 's3://#:###@h/b'";
  for (let start = 0; start < text.length; start++)
    for (let end = start; end <= text.length; end++) expect(hideKeys(text, start, end)).not.toContain('#');
});
