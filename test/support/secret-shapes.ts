/** Ways in which programs write a password, which in each is or holds `hunter2`. */
export const NAMED_SHAPES = String.raw`
"password"=>"hunter2"
{:password=>"a hunter2"}
{'password': b'hunter2'}
password=\"a hunter2\"
"password" : "hunter2"
"password": ["a", "hunter2"]
"credentials": {"user": "bob", "x": "hunter2"}
[password] => a hunter2
s:8:"password";s:7:"hunter2";
{User:bob Password:hunter2}
password=SecretStr('a hunter2')
password: str = "a hunter2"
{password,<<"a hunter2">>}
('password', 'a hunter2')
setPassword("a hunter2")
password: correct horse hunter2
password = a, hunter2
password=a;b&hunter2
password=a"hunter2
password='it''s hunter2'
password='a'\''b hunter2'
password=a\ hunter2
password="""a hunter2"""
password="cut off hunter2
password=“a hunter2”
""password"":""a hunter2""
&quot;password&quot;:&quot;a hunter2&quot;
{\x22password\x22:\x22a hunter2\x22}
%7B%22password%22%3A%22hunter2%22%7D
next=%2F%3Fpassword%3Dhunter2
user%5Bpassword%5D=hunter2
Server=db;Pwd={a;b=hunter2};
<password>a hunter2</password>
<wsse:Password Type="text">hunter2</wsse:Password>
<password><![CDATA[a</b>hunter2]]></password>
<password value="hunter2"/>
<add key="DbPassword" value="hunter2"/>
<entry key="password">hunter2</entry>
<name>db.password</name><value>hunter2</value>
<key>Password</key><string>hunter2</string>
{"name":"DB_PASSWORD","value":"hunter2"}
{"value":"hunter2","name":"DB_PASSWORD"}
{Name:DB_PASSWORD,Value:hunter2,ValueFrom:nil,}
ParameterKey=DBPassword,ParameterValue=hunter2
DB_CREDS=bob/hunter2
the password is hunter2
A temporary password is generated for root@localhost: ;hunter2
user/password: bob/hunter2
API key: hunter2
net use /password:hunter2
{"name": "DB_PASSWORD", "type": "text", "value": "hunter2"}
<input type="password" value="hunter2">
HTTP_COOKIE=a=b; sid=hunter2
bob@example.com:hunter2@host
machine db login bob password hunter2
ALTER ROLE bob PASSWORD E'a hunter2'
smtp://bob@example.com:hunter2@host
redis:\/\/:hunter2@host
Cookie: theme=dark; sid=hunter2
Set-Cookie: a="b"; sid=hunter2; Path=/
Authorization: Digest username="bob", response="hunter2"
curl -fsSu bob:hunter2 https://example.com
curl -u bob:'a hunter2' https://example.com
["curl","-sSu","bob:hunter2"]
["app","--password","a hunter2"]
ldapsearch -xw hunter2
`
  .trim()
  .split('\n')
  .concat(
    '\x1b[36mpassword\x1b[0m=hunter2',
    'env:\n- name: DB_PASSWORD\n  value: a hunter2',
    'db:\n  password: |\n    a\n    hunter2',
    '{\n  "password":\n    "hunter2"\n}',
    '{\n  "name": "DB_PASSWORD",\n  "value": "hunter2"\n}',
    '<password>\n  hunter2\n</password>',
    'Content-Disposition: form-data; name="password"\r\n\r\nhunter2',
    "\nSTATEMENT:  INSERT INTO people\n\tVALUES ('hunter2')",
  );
